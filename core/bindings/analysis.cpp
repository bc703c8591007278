#include "bindings/bindings.hpp"

namespace epimine {

void bind_analysis(nb::module_&) {}

}  // namespace epimine
