// Which builds of the bit kernels this processor can run.
#pragma once

#include <string>
#include <vector>

#include "search/bit_kernels.hpp"

namespace epimine {

// From "portable" to the best.
std::vector<std::string> instruction_sets();

// Throws std::invalid_argument unless `name` is one of instruction_sets().
const KernelBuild& bit_kernels(const std::string& name);

}  // namespace epimine
