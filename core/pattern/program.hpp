// A pattern laid out for matching. Its events are numbered from 0, and each *condition* is a list
// of event sets of which a tick must hold one. The parts come first, in the order of the pattern.
// Then come the *guards*: for each step the sets that are forbidden before it, and last those that
// are forbidden after the pattern.
#pragma once

#include <vector>

#include "pattern/pattern.hpp"

namespace epimine::pattern {

struct Program {
  // Throws std::invalid_argument if the pattern, a step, a part or a set is empty.
  explicit Program(Pattern pattern);

  uint32_t step_count() const { return static_cast<uint32_t>(steps.size()); }
  uint32_t part_count() const { return first_part.back(); }
  const Part& part(uint32_t number) const {
    return steps[step_of[number]].parts[number - first_part[step_of[number]]];
  }
  bool forbids_after() const { return !conditions.back().empty(); }

  // Lists in rising order the conditions that a tick with these events meets.
  void conditions_met(std::span<const Event> tick, std::vector<uint32_t>& met) const;
  // The same, but only those that it did not meet before its last event came.
  void conditions_newly_met(std::span<const Event> tick, std::vector<uint32_t>& met) const;

  std::vector<Step> steps;
  bool separate;
  // A start that is this old cannot complete any more. It is the window, or less if the delays say.
  uint64_t horizon;
  // The pattern's own number of each event.
  std::vector<Event> events;
  std::vector<std::vector<EventSet>> conditions;
  // By step, with the number of parts at the end; and by part.
  std::vector<uint32_t> first_part, step_of;

  struct Role {
    std::vector<uint32_t> conditions;
    // The other events of those conditions.
    std::vector<Event> companions;
    // Whether it may begin an attempt or a burst, and so matters when nothing is open.
    bool wakes = false;
  };
  // By event.
  std::vector<Role> roles;
  // By part: whether one of its events is in an earlier step too.
  std::vector<bool> repeats_event;
  // Whether an event is in two parts.
  bool shares_events = false;
  bool has_bursts = false;
  // Whether one more event in a tick can change what the others do, so that a stream must wait
  // until the tick is whole.
  bool needs_whole_ticks = false;
};

// The first of the sets that lies within `tick`, if any.
const EventSet* first_within(const std::vector<EventSet>& sets, std::span<const Event> tick);

}  // namespace epimine::pattern
