// Folds a whole log. Routines have no labels in common, so each is folded on its own.
#pragma once

#include <span>

#include "incidents/naming.hpp"
#include "runtime/control.hpp"

namespace epimine::incidents {

// One event of a log. `place` counts through the location lists, one after the other.
struct Occurrence {
  Tick tick;
  Label label;
  uint32_t place;
};

// A log, and its event for each label of a model. An event that the log lacks never comes.
class LabelledLog {
 public:
  LabelledLog(const Sequence& log, std::vector<Event> events_by_label);

  // The events of these labels, by tick and then by label.
  std::vector<Occurrence> occurrences(std::span<const Label> labels, Control& control) const;
  // Calls visit(group, occurrences) for each group that has some.
  template <class Visit>
  void by_group(std::span<const Occurrence> all, Visit&& visit) const {
    const auto starts = sequence.group_starts();
    while (!all.empty()) {
      const auto next = std::upper_bound(starts.begin(), starts.end(), all[0].tick);
      size_t count = 1;
      while (count < all.size() && all[count].tick < *next) ++count;
      visit(static_cast<uint32_t>(next - starts.begin() - 1), all.first(count));
      all = all.subspan(count);
    }
  }

  const Sequence& sequence;
  const std::vector<Event> events;
  // By event, the place of its first occurrence.
  std::vector<uint32_t> first_places;
};

struct Folding {
  // By incident, in the order of their starts, then of their groups.
  std::vector<uint32_t> group;
  std::vector<Time> start, end;
  std::vector<int64_t> rows, finding;
  // Each incident's distinct events in the order in which they first came, and where they begin.
  std::vector<Event> events;
  std::vector<int64_t> event_offsets{0};

  // By event of the log, in the order of groups and times.
  std::vector<uint32_t> member_group;
  std::vector<Time> member_time;
  std::vector<Event> member_event;
  std::vector<int64_t> member_incident;
};

Folding fold(const LabelledLog& log, const Tables& tables, const Namer& namer, Unit unit,
             unsigned threads, Control& control);

}  // namespace epimine::incidents
