#pragma once

#include <cstdint>
#include <span>
#include <utility>

namespace epimine::analysis {

// The two middle values of some durations, which are equal if their number is odd. Their mean is
// left to the caller, who knows the time's type.
using Middle = std::pair<uint64_t, uint64_t>;

// Overwrites `values`, which is not empty.
Middle middle_of(std::span<uint64_t> values);

}  // namespace epimine::analysis
