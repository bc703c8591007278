// Events that come with a rhythm of their own: those that *chatter*, repeating in bursts, and those
// that *beat*, repeating at a fixed period. They are the background of a log. They fill the result
// of a search for frequent episodes, and two beats can seem linked for days.
#pragma once

#include <optional>
#include <span>
#include <utility>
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

// Whether two patterns, which start at `leads` and `follows`, both beat and show no sign of sharing
// one clock. `pairs` are the ticks, in time order, at which one seems to follow the other. However
// often that repeats, between separate clocks it is a single coincidence.
bool are_separate_clocks(const TimeGrid& grid, std::span<const Tick> leads,
                         std::span<const Tick> follows,
                         std::span<const std::pair<Tick, Tick>> pairs, Control& control);

}  // namespace epimine::discover
