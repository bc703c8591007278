// Fits a pattern to the runs of a routine: which events share a tick, which keep their order and
// which do not, and how long each delay may be.
#pragma once

#include "discover/runs.hpp"
#include "pattern/pattern.hpp"

namespace epimine::discover {

// Measures the time between ticks as the log shows it, and rounds lengths so that they read well.
class Ruler {
 public:
  Ruler(const Sequence& sequence, const TimeGrid& grid);

  uint64_t between(Tick from, Tick to) const;
  // The shortest time above 0 that the log can show.
  uint64_t unit() const { return unit_; }
  // To two digits, and to whole units of the log.
  uint64_t rounded_down(double length) const;
  uint64_t rounded_up(double length) const;

 private:
  uint64_t rounding_of(uint64_t length) const;

  std::span<const Time> times_;
  TimeUnits units_;
  uint64_t unit_;
};

// In how many of the runs one step must come before another, for the pattern to say so.
enum class Order { nearly_all, most };

// The pattern is separate, and spans less than `window`.
pattern::Pattern shape_of(const Runs& runs, const Ruler& ruler, uint64_t window,
                          Order order = Order::nearly_all);

}  // namespace epimine::discover
