// What must hold of anything that a parser accepts. A breach aborts, which the fuzzer reports.
#pragma once

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <span>

#include "sequence/log.hpp"

namespace epimine {

inline void require(bool sound) {
  if (!sound) std::abort();
}

template <class T>
bool rises(std::span<const T> values) {
  return std::adjacent_find(values.begin(), values.end(), std::greater_equal<>()) == values.end();
}

// Checks the promises of Sequence and Log, then mines the log briefly, since the search trusts
// them.
void require_sound(const Log& log);

}  // namespace epimine
