// Writes out a hierarchy of events: each ancestor becomes an event of its own, at all the ticks of
// its descendants. The search and the analyses then count it like any other event.
#pragma once

#include <string>
#include <unordered_map>

#include "sequence/log.hpp"

namespace epimine {

// Labels are text here, and an integer is its digits.
struct Hierarchy {
  // By child. There is no circle.
  std::unordered_map<std::string, std::string> parents;
  // If set, the parent of a label is that label without its last column.
  bool by_columns = false;
};

// For a label that joins several columns with '|', and escapes that sign with a backslash.
std::optional<std::string_view> without_last_column(std::string_view label);

struct Ancestry {
  // By the new event number: the parent, or the event itself if it has none.
  std::vector<Event> parents;
  // By the old event number: the new one.
  std::vector<Event> numbers;
};

// The log with the ancestors of its events, and the same ticks. Its labels are of this `type`,
// which can be integer only if all of them are. Throws BadInput past a limit.
std::pair<Log, Ancestry> with_ancestors(const Log& log, const Hierarchy& hierarchy, LabelType type,
                                        Control& control);

}  // namespace epimine
