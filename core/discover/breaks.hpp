// Lists where findings stop short. A *break* is a start that no variant of the family completes. An
// *exception* is a break before a step that nearly always follows.
#pragma once

#include <vector>

#include "analysis/measures.hpp"
#include "discover/figures.hpp"

namespace epimine::discover {

// Groups and times.
using Starts = std::vector<std::pair<uint32_t, Time>>;

// A finding of one simultaneous step starts wherever this one of its events comes.
Event rarest_of(const Sequence& sequence, const pattern::EventSet& events);

// A row for each, by group and start.
struct Breaks {
  analysis::Occurrences matched;
  std::vector<uint32_t> variant;  // its place in the family
  std::vector<uint32_t> step;     // of the pattern, which it did not finish
  std::vector<uint32_t> missing;  // a place in `rests`
  // What the breaks lack: one event set for each part and repeat, in the pattern's order.
  std::vector<std::vector<pattern::EventSet>> rests;
};

Breaks breaks_of(const Sequence& sequence, std::span<const pattern::Pattern> family, size_t variant,
                 Control& control);

// A start is listed once, for the variant that got furthest. It is left out if the log ends before
// its step is overdue, and also before the variant's usual span has passed.
Breaks exceptions_of(const Sequence& sequence, std::span<const pattern::Pattern> family,
                     std::span<const Usually> usually, std::span<const uint64_t> usual_spans,
                     Control& control);

}  // namespace epimine::discover
