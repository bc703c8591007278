#include "bindings/bindings.hpp"

namespace epimine {

void bind_search(nb::module_&) {}

}  // namespace epimine
