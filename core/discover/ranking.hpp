// Turns the bundles on a board into findings. A routine leaves many bundles behind, where a step
// was lost, came late or was repeated. These remnants are dropped for the best bundle that has all
// their events. One that skips a step far more often than steps get lost is kept, as a variant.
#pragma once

#include <vector>

#include "discover/shape.hpp"

namespace epimine::discover {

struct Finding {
  pattern::Pattern pattern;
  double bits;
  double lift;
};

// By falling evidence.
std::vector<Finding> rank_findings(const Sequence& sequence, const Board& board, const Ruler& ruler,
                                   uint64_t window, unsigned threads, Control& control);

}  // namespace epimine::discover
