// Events that come with a rhythm of their own: those that *chatter*, repeating in bursts, and those
// that *beat*, repeating at a fixed period. They are the background of a log. They fill the result
// of a search for frequent episodes, and two beats can seem linked for days.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "discover/time_grid.hpp"

namespace epimine::discover {

// Times are in the sequence's units.
struct Rhythm {
  Event event;
  bool beats;
  // For a beat, its period. For chatter, a time that is longer than the gaps within a burst.
  uint64_t interval;
  // For chatter, the mean number of events in a burst.
  double burst_length;
};

std::vector<Rhythm> find_background(const Sequence& sequence, const TimeGrid& grid,
                                    unsigned threads, Control& control);

// The period of sorted ticks in units of the grid, if they beat.
std::optional<uint64_t> period_of(const TimeGrid& grid, std::span<const Tick> ticks,
                                  Control& control);

}  // namespace epimine::discover
