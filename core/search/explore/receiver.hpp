// Where an explorer sends the episodes that it finds: a Collector, a share of a Census, or a share
// of a Ranking. Each thread has its own, so that finding an episode takes no lock.
#pragma once

#include "search/explore/results.hpp"

namespace epimine {

class Receiver {
 public:
  virtual ~Receiver() = default;

  // The steps of `found` last only for the call. It is a leaf if no step is frequent after it.
  virtual void add(const Found& found, bool is_leaf) = 0;

  // Told only to a census: some episodes were skipped, because episodes that begin with `prefix`
  // include them.
  virtual void add_cover(std::span<const SetId> /*prefix*/) {}

  // Episodes that are not frequent at this threshold are of no more use. It never falls.
  virtual Support threshold() const { return 0; }

  // Called now and then, and when the thread's work ends.
  virtual void flush_if_stale() {}
  virtual void flush() {}
};

inline bool is_selected(std::span<const SetId> steps, const EventSets& sets, const Query& query) {
  return std::ranges::includes(sets.events[steps.front()], query.starts_with) &&
         std::ranges::includes(sets.events[steps.back()], query.ends_with) &&
         std::ranges::all_of(query.contains, [&](Event event) {
           return std::ranges::any_of(steps, [&](SetId set) {
             return std::ranges::binary_search(sets.events[set], event);
           });
         });
}

}  // namespace epimine
