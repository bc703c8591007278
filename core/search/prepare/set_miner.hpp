// Lists the frequent sets of simultaneous events, by prefix-preserving closure as in LCM (Uno et
// al.). Only these can be steps, so the search never has to widen a step event by event. It runs
// once for each search, and event_sets.hpp numbers and links what it finds.
#pragma once

#include <deque>
#include <span>
#include <vector>

#include "search/prepare/timeline.hpp"
#include "search/pruning.hpp"

namespace epimine {

struct MinedSet {
  std::span<const Event> events;      // sorted
  std::span<const Itemset> itemsets;  // those that hold it, sorted
  Weight support;
};

// One thread's share, with the storage that its spans point into.
struct MinedSets {
  std::deque<MinedSet> sets;
  Arena arena;
};

std::vector<MinedSets> mine_sets(const Timeline& timeline, const Query& query,
                                 const Pruning& pruning, unsigned threads, Budget& budget);

}  // namespace epimine
