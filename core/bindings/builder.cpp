#include "bindings/bindings.hpp"

namespace epimine {

void bind_builder(nb::module_&) {}

}  // namespace epimine
