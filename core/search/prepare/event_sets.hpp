// The event sets that may be steps, and which of them include which. From here on an episode is a
// list of set numbers. The links let the search skip a step whose subset has failed, and find the
// sets that widen a step when it tests maximality. Under a hierarchy, a set also includes the sets
// that have an ancestor in place of some of its events, and the search needs to know no more.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "search/prepare/timeline.hpp"
#include "search/pruning.hpp"

namespace epimine {

// Sets are numbered in the order of their labels, so episodes compare by their sets' numbers.
using SetId = uint32_t;

struct EventSets {
  static constexpr Itemset kItemsetsPerRange = 1 << 14;

  Lists<Event> events;          // by set, sorted
  std::vector<Weight> support;  // under min_support only with rare_steps
  // By range of itemsets, then itemset. Kept only until the sets are indexed.
  std::vector<Lists<SetId>> by_itemset;
  std::vector<uint32_t> subsets;  // by set: how many sets lie inside it
  Lists<SetId> below;             // by set: the largest sets inside it
  Lists<SetId> above;             // by set: the smallest sets around it

  std::span<const SetId> in_itemset(Itemset itemset) const {
    return by_itemset[itemset / kItemsetsPerRange][itemset % kItemsetsPerRange];
  }
  // The memory that in_itemset() reads first.
  const size_t* start_of_itemset(Itemset itemset) const {
    return &by_itemset[itemset / kItemsetsPerRange].starts[itemset % kItemsetsPerRange];
  }
  size_t size() const { return support.size(); }
};

EventSets find_event_sets(const Timeline& timeline, const Query& query, const Pruning& pruning,
                          unsigned threads, Budget& budget);

}  // namespace epimine
