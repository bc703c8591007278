#pragma once

#include "bindings/bindings.hpp"

namespace epimine {

void bind_templates(nb::module_& module);

}  // namespace epimine
