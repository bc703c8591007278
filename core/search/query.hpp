// What to search for: the options of a search, with times and labels already turned into numbers.
// The bindings fill one in, and every stage reads it. docs/definitions.md defines the terms.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "measures/tally.hpp"
#include "sequence/sequence.hpp"

namespace epimine {

// A number of ticks. Supports and their partial sums never exceed the tick count.
using Weight = uint32_t;

enum class Kind { kFrequent, kClosed, kMaximal };

struct Query {
  uint64_t window = 1;
  uint64_t min_support = 1;
  Measure measure = Measure::kHead;
  uint64_t window_unit = 1;  // under Measure::kWindows, windows start at its multiples
  Kind kind = Kind::kMaximal;
  bool rare_steps = false;

  // By event: its parent, or itself if it has none. Empty without a hierarchy. The sequence must
  // hold each ancestor in all the ticks of its descendants.
  std::vector<Event> parents;

  // These narrow what counts as frequent.
  uint64_t min_gap = 1, max_gap = UINT64_MAX;  // from each step to the next, both included
  uint64_t max_size = 0;                       // 0: no limit
  bool repeats = true;
  bool serial = false;

  // These select from the result: all the events are in the first step, the last, or any.
  std::vector<Event> starts_with;
  std::vector<Event> ends_with;
  std::vector<Event> contains;
  // If not 0, only the best supported of the frequent episodes are sought, and min_support is the
  // lowest threshold that may be chosen for them.
  uint64_t top_k = 0;

  // These serve the choice of a threshold.
  uint64_t min_step_support = 1;  // with rare_steps, how often a step must still occur
  uint64_t max_sets = 0;          // 0: no limit. Stops if more sets can be steps.
  uint32_t sample = 1;            // estimates the result from one stretch of ticks in this many

  // A census stops at the first episode with this many steps.
  uint64_t stop_length = UINT64_MAX;

  std::string engine = "auto";  // or "bits", "bounds"
  std::string isa = "auto";     // or one of instruction_sets()

  measures::Rule rule() const { return {measure, window, window_unit}; }
  // The least head support with which an episode can have this support.
  Weight starts_for(Support support) const {
    const Support starts = support == 0 ? 0 : (support - 1) / rule().most_for_one() + 1;
    return static_cast<Weight>(std::min<Support>(starts, UINT32_MAX));
  }

  bool has_gaps() const { return min_gap > 1 || max_gap < window - 1; }
  // Under a hierarchy, an episode of the largest size can still grow by becoming more specific.
  bool is_full(uint64_t size) const { return size == max_size && parents.empty(); }
  bool fits(uint64_t size) const { return max_size == 0 || size <= max_size; }

  // Calls visit(ancestor) for the event's parent, then for that one's parent, and so on.
  template <class Visit>
  void for_ancestors(Event event, Visit&& visit) const {
    while (!parents.empty() && parents[event] != event) visit(event = parents[event]);
  }

  bool selects() const { return !(starts_with.empty() && ends_with.empty() && contains.empty()); }
};

}  // namespace epimine
