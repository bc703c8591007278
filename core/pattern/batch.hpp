// Matches a pattern against a whole log. For many plain episodes at once, analysis/matcher.hpp
// gives the same occurrences faster.
#pragma once

#include <functional>

#include "pattern/pattern.hpp"
#include "runtime/control.hpp"

namespace epimine::pattern {

using Visit = std::function<void(uint32_t group, const Attempt&)>;

// Visits every start once, as completed or expired: group by group, and within a group in the order
// in which they end. An event that the sequence lacks matches nothing.
void match(const Sequence& sequence, const Pattern& pattern, Control& control, const Visit& visit);

// The same for only the starts that complete, which takes less time.
void match_completed(const Sequence& sequence, const Pattern& pattern, Control& control,
                     const Visit& visit);

}  // namespace epimine::pattern
