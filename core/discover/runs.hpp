// An instance of a bundle has each event once, but the routine behind it may repeat an event: a
// fixed number of times, as in three failures before a lockout, or as chatter. A *run* is an
// instance together with such repeats.
#pragma once

#include <optional>
#include <vector>

#include "discover/links/board.hpp"

namespace epimine::discover {

// An event that every run has. One that comes three times fills three slots, in time order.
struct Slot {
  Event event;
  std::vector<Tick> ticks;  // by run
  // If the event chatters, the longest gap within a burst, in the sequence's units. The ticks are
  // then those that begin the bursts.
  uint64_t burst_gap = 0;
};

// The slots all have a tick for each run.
using Runs = std::vector<Slot>;

// The instances as they are.
Runs instances_of(const Bundle& bundle);

// Each is missing if no event repeats in that way, or if too few runs do.
struct Repeats {
  std::optional<Runs> counted;      // with the events that come a certain number of times
  std::optional<Runs> with_bursts;  // with those too, and with each burst of chatter as one event
};

Repeats repeats_in(const Sequence& sequence, const TimeGrid& grid, const Runs& instances);

// Repeats let the instances of one routine fall into several bundles, each with some of its events.
// This adds those of `others` that come a fixed number of times in or beside nearly every run.
// Returns nothing if none does.
std::optional<Runs> with_companions(const Sequence& sequence, const TimeGrid& grid, Runs runs,
                                    std::span<const Event> others);

}  // namespace epimine::discover
