// The few episodes that account for most of a sequence.
#pragma once

#include <span>
#include <vector>

#include "analysis/matcher.hpp"

namespace epimine::analysis {

struct Summary {
  std::vector<uint32_t> episode;
  // The events that the episode covers and no earlier one does, and their share of all events.
  std::vector<int64_t> covered;
  std::vector<double> share;
};

// An episode covers the events that its occurrences match, each step at its earliest tick. Picks,
// up to `count` times, the episode that covers the most events not yet covered, the first of
// equals, and stops when none adds any. `supports` are the episodes' head supports.
Summary summary(const Job& job, std::span<const int64_t> supports, size_t count);

}  // namespace epimine::analysis
