// The event sets that may be steps, and how they include each other.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "search/timeline.hpp"

namespace epimine {

// Sets are numbered in the order of their labels, so episodes compare by their sets' numbers.
using SetId = uint32_t;

struct EventSets {
  static constexpr Kind kKindsPerRange = 1 << 14;

  Lists<Event> events;          // by set, sorted
  std::vector<Weight> support;  // under min_support only with rare_steps
  // By range of kinds, then kind. Kept only until the sets are indexed.
  std::vector<Lists<SetId>> by_kind;
  std::vector<uint32_t> subsets;  // by set: how many sets lie inside it
  Lists<SetId> below;             // by set: the largest sets inside it
  Lists<SetId> above;             // by set: the smallest sets around it

  std::span<const SetId> in_kind(Kind kind) const {
    return by_kind[kind / kKindsPerRange][kind % kKindsPerRange];
  }
  size_t size() const { return support.size(); }
  bool includes(SetId outer, SetId inner) const {
    return std::ranges::includes(events[outer], events[inner]);
  }
};

EventSets find_event_sets(const Timeline& timeline, const Query& query, unsigned threads,
                          Budget& budget);

}  // namespace epimine
