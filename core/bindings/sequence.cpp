#include "bindings/bindings.hpp"

namespace epimine {

void bind_sequence(nb::module_&) {}

}  // namespace epimine
