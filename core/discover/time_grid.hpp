// A sequence's times as whole multiples of the coarsest unit that holds them all, and how long each
// group was observed. Findings thus come out the same whether seconds are written as numbers or as
// datetimes.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "runtime/control.hpp"
#include "runtime/gallop.hpp"
#include "runtime/storage.hpp"
#include "sequence/sequence.hpp"

namespace epimine::discover {

// How a log shows its times, in the sequence's units.
struct TimeUnits {
  // Where rows of one timestamp are kept in order, their ranks fill the digits below this.
  uint64_t grain = 1;
  uint64_t second = 1;
};

class TimeGrid {
 public:
  TimeGrid(const Sequence& sequence, TimeUnits units, Control& control);

  TimeUnits units() const { return units_; }
  uint64_t unit() const { return unit_; }
  double day() const {
    return 86400 * static_cast<double>(units_.second) / static_cast<double>(unit_);
  }
  // Only differences within a group have a meaning.
  uint64_t at(Tick tick) const { return times_[tick]; }
  std::span<const uint64_t> times() const { return times_; }

  std::span<const Tick> group_starts() const { return group_starts_; }
  // The group of `tick`, which is `from` or a later one.
  size_t group_of(Tick tick, size_t from) const {
    return gallop(group_starts_, from + 1, tick + 1) - 1;
  }

  // A group is observed for longer than from its first tick to its last: by about a mean gap at
  // either end, as far as the log reaches. That matters for short groups, such as cases.
  double margin(size_t group) const;
  double lifetime(size_t group) const { return length(group) + 1 + 2 * margin(group); }
  // How many bins the delays within a group can fall in.
  uint32_t bins() const { return bins_; }
  double total_lifetime() const { return total_lifetime_; }

 private:
  double length(size_t group) const {
    return static_cast<double>(times_[group_starts_[group + 1] - 1]);
  }

  TimeUnits units_;
  std::span<const Tick> group_starts_;
  Buffer<uint64_t> times_;
  uint64_t unit_ = 0;
  uint32_t bins_ = 1;
  double log_length_ = 0, total_lifetime_ = 0;
};

}  // namespace epimine::discover
