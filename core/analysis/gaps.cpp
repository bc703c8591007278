#include "analysis/gaps.hpp"

#include <algorithm>
#include <random>

namespace epimine {

std::vector<uint64_t> sample_gaps(const Sequence& sequence, Tick step, Tick most,
                                  Control& control) {
  const auto times = sequence.times();
  const auto starts = sequence.group_starts();
  // A fixed stride would see one phase of a periodic log.
  std::minstd_rand random;
  const uint64_t strides = times.size() / most * 2 + 1;
  std::vector<uint64_t> gaps;
  size_t group = 0;
  for (uint64_t tick = 0; tick < times.size(); tick += 1 + random() % strides) {
    control.check_at(gaps.size());
    while (starts[group + 1] <= tick) ++group;
    if (tick + step < starts[group + 1]) gaps.push_back(elapsed(times[tick], times[tick + step]));
  }
  std::ranges::sort(gaps);
  return gaps;
}

Tick fullest_window(const Sequence& sequence, uint64_t window, Control& control) {
  const auto times = sequence.times();
  const auto starts = sequence.group_starts();
  Tick most = 0;
  for (size_t group = 0; group + 1 < starts.size(); ++group) {
    for (Tick first = starts[group], last = first; last < starts[group + 1]; ++last) {
      control.check_at(last);
      while (first < last && elapsed(times[first], times[last]) >= window) ++first;
      most = std::max(most, last - first + 1);
    }
  }
  return most;
}

}  // namespace epimine
