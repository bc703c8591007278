// An immutable event sequence: tick times, and for each event the ticks that hold it.
#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "sequence/slab.hpp"

namespace epimine {

using Tick = uint32_t;
// Events are numbered in the order of their labels, so sorting by number sorts by label.
using Event = uint32_t;
using Time = int64_t;

// How far `later` lies after `earlier`. Exact over the whole range of Time.
inline uint64_t elapsed(Time earlier, Time later) {
  return static_cast<uint64_t>(later) - static_cast<uint64_t>(earlier);
}

// Ticks are ordered by group, then by strictly rising time. No tick, group or location list is
// empty. A log without groups has one group, and an empty log has none.
class Sequence {
 public:
  // Event e has the `locations` from location_starts[e] up to location_starts[e + 1].
  Sequence(Slab<Time> times, std::vector<Tick> group_starts, Slab<Tick> locations,
           std::vector<uint32_t> location_starts)
      : times_(std::move(times)),
        group_starts_(std::move(group_starts)),
        locations_(std::move(locations)),
        location_starts_(std::move(location_starts)) {}

  Sequence(const std::vector<Time>& times, std::vector<Tick> group_starts,
           const std::vector<std::vector<Tick>>& locations)
      : times_(times), group_starts_(std::move(group_starts)), location_starts_{0} {
    for (const std::vector<Tick>& ticks : locations) {
      locations_.append(ticks);
      location_starts_.push_back(static_cast<uint32_t>(locations_.size()));
    }
  }

  Tick tick_count() const { return static_cast<Tick>(times_.size()); }
  Event distinct_events() const { return static_cast<Event>(location_starts_.size() - 1); }
  // The total length of the location lists.
  size_t event_count() const { return locations_.size(); }
  std::span<const Time> times() const { return times_.view(); }
  // Group g holds the ticks from group_starts()[g] up to group_starts()[g + 1].
  std::span<const Tick> group_starts() const { return group_starts_; }
  // The ticks that hold `event`, in rising order.
  std::span<const Tick> locations(Event event) const {
    return {locations_.data() + location_starts_[event],
            locations_.data() + location_starts_[event + 1]};
  }

 private:
  Slab<Time> times_;
  std::vector<Tick> group_starts_;
  Slab<Tick> locations_;
  std::vector<uint32_t> location_starts_;
};

}  // namespace epimine
