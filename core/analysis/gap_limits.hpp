// Matches episodes whose steps must lie within limits after each other. It gives the occurrences of
// the pattern with these delays, for a whole list of ticks at a time.
//
// The earliest match of a step may be a dead end, so a backward pass first keeps only the ticks
// from which the rest of the episode can be matched. Among those the earliest match is best: where
// two choices of ticks cross, the earlier tick of each step is a choice too, as both ends of a
// tick's range rise with the tick. So it ends first, and a later start never ends before an earlier
// one.
#pragma once

#include <vector>

#include "measures/tally.hpp"
#include "runtime/control.hpp"

namespace epimine::analysis {

class GapLimits {
 public:
  using Ticks = std::span<const Tick>;

  // A step lies `shortest` to `longest` after the one before, with both included, and never in the
  // same tick.
  GapLimits(const Sequence& sequence, uint64_t shortest, uint64_t longest, Control& control);

  // The step after `tick` may be at the ticks from first(tick) up to past(tick). Neither ever
  // falls.
  Tick first(Tick tick) const { return ranges_[tick].first; }
  Tick past(Tick tick) const { return ranges_[tick].past; }

  // Lists those of `later` that may follow one of `earlier`.
  void keep_following(Ticks earlier, Ticks later, std::vector<Tick>& kept) const;
  // Lists those of `earlier` that one of `later` may follow.
  void keep_followed(Ticks earlier, Ticks later, std::vector<Tick>& kept) const;
  // Moves each lane's end to the first of `ticks` that may follow it, and drops the lane if its
  // window has closed by then. There must be such a tick. Returns how many lanes are left.
  size_t extend(std::span<measures::Lane> lanes, Ticks ticks) const;

 private:
  struct Range {
    Tick first, past;
  };

  std::vector<Range> ranges_;
};

}  // namespace epimine::analysis
