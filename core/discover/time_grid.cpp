#include "discover/time_grid.hpp"

#include <algorithm>
#include <numeric>

#include "discover/evidence.hpp"

namespace epimine::discover {

TimeGrid::TimeGrid(const Sequence& sequence, TimeUnits units, Control& control)
    : units_(units), group_starts_(sequence.group_starts()) {
  const auto times = sequence.times();
  control.expect(sizeof(uint64_t) * times.size());
  times_.resize(times.size());
  Time first = INT64_MAX, last = INT64_MIN;
  for (size_t group = 0; group + 1 < group_starts_.size(); ++group) {
    const Tick begin = group_starts_[group], end = group_starts_[group + 1];
    first = std::min(first, times[begin]);
    last = std::max(last, times[end - 1]);
    for (Tick tick = begin; tick < end; ++tick) {
      control.check_at(tick);
      const uint64_t offset = times_[tick] = elapsed(times[begin], times[tick]);
      if (unit_ != 1 && (unit_ == 0 || offset % unit_ != 0)) unit_ = std::gcd(unit_, offset);
    }
  }
  unit_ = std::max<uint64_t>(unit_, 1);
  for (size_t tick = 0; tick < times_.size() && unit_ != 1; ++tick) {
    control.check_at(tick);
    times_[tick] /= unit_;
  }
  log_length_ = static_cast<double>(elapsed(first, last) / unit_);
  for (size_t group = 0; group + 1 < group_starts_.size(); ++group) {
    total_lifetime_ += lifetime(group);
    bins_ = std::max(bins_, bin_of(times_[group_starts_[group + 1] - 1]) + 1);
  }
}

double TimeGrid::margin(size_t group) const {
  const Tick gaps = group_starts_[group + 1] - group_starts_[group] - 1;
  return std::min(length(group) / std::max(gaps, 1u), (log_length_ - length(group)) / 2);
}

}  // namespace epimine::discover
