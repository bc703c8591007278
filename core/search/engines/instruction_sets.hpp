// Lists the builds of the bit kernels that this processor can run. One wheel must work on old and
// new processors, so a search picks the best build when it starts.
#pragma once

#include <string>
#include <vector>

#include "search/engines/bit_kernels.hpp"

namespace epimine {

// From "portable" to the best.
std::vector<std::string> instruction_sets();

// Throws std::invalid_argument unless `name` is one of instruction_sets().
const KernelBuild& bit_kernels(const std::string& name);

}  // namespace epimine
