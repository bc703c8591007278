// Episodes split into "these steps, then those".
#pragma once

#include <vector>

#include "analysis/matcher.hpp"

namespace epimine::analysis {

// Lists of steps, laid out as Arrow lists.
struct StepLists {
  std::vector<int32_t> offsets{0};
  std::vector<int32_t> step_offsets{0};
  std::vector<Event> events;
};

// Ordered by confidence, then support (both descending), then episode and split.
struct Rules {
  StepLists antecedent;
  StepLists consequent;
  std::vector<int64_t> support;
  std::vector<int64_t> antecedent_support;
  std::vector<double> confidence;
  // The confidence under head support, over the share of all ticks after which the consequent comes
  // within the window and the gap limits.
  std::vector<double> lift;
  // The middle times from the antecedent's last step to the consequent's first.
  std::vector<uint64_t> low_lead;
  std::vector<uint64_t> high_lead;
};

// Supports and confidence are under `measure`. Throws std::overflow_error if the rules hold more
// events than an Arrow list can.
Rules rules(const Job& job, Measure measure, uint64_t unit, double min_confidence);

}  // namespace epimine::analysis
