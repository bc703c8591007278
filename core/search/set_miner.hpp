// Enumerates frequent event sets by prefix-preserving closure, as in LCM (Uno et al.).
#pragma once

#include <deque>
#include <span>
#include <vector>

#include "search/timeline.hpp"

namespace epimine {

struct MinedSet {
  std::span<const Event> events;  // sorted
  std::span<const Kind> kinds;    // those that hold it, sorted
  Weight support;
};

// One thread's share, with the storage that its spans point into.
struct MinedSets {
  std::deque<MinedSet> sets;
  Arena arena;
};

std::vector<MinedSets> mine_sets(const Timeline& timeline, const Query& query, unsigned threads,
                                 Budget& budget);

}  // namespace epimine
