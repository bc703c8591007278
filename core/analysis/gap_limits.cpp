#include "analysis/gap_limits.hpp"

#include "runtime/gallop.hpp"

namespace epimine::analysis {

GapLimits::GapLimits(const Sequence& sequence, uint64_t shortest, uint64_t longest,
                     Control& control) {
  const auto times = sequence.times();
  control.expect(times.size() * sizeof(Range));
  ranges_.reserve(times.size());
  Tick tick = 0;
  for (const Tick group_end : sequence.group_starts()) {
    for (Tick first = tick, past = tick; tick < group_end; ++tick) {
      control.check_at(tick);
      first = std::max(first, tick + 1);
      while (first < group_end && elapsed(times[tick], times[first]) < shortest) ++first;
      past = std::max(past, first);
      while (past < group_end && elapsed(times[tick], times[past]) <= longest) ++past;
      ranges_.push_back({first, past});
    }
  }
}

void GapLimits::keep_following(Ticks earlier, Ticks later, std::vector<Tick>& kept) const {
  kept.clear();
  size_t at = 0;
  for (const Tick tick : earlier) {
    for (at = gallop(later, at, first(tick)); at < later.size() && later[at] < past(tick); ++at) {
      kept.push_back(later[at]);
    }
  }
}

void GapLimits::keep_followed(Ticks earlier, Ticks later, std::vector<Tick>& kept) const {
  kept.clear();
  size_t at = 0;
  for (const Tick tick : earlier) {
    at = gallop(later, at, first(tick));
    if (at < later.size() && later[at] < past(tick)) kept.push_back(tick);
  }
}

size_t GapLimits::extend(std::span<measures::Lane> lanes, Ticks ticks) const {
  size_t size = 0, at = 0;
  for (measures::Lane lane : lanes) {
    at = gallop(ticks, at, first(lane.end));
    lane.end = ticks[at];
    if (lane.end < lane.limit) lanes[size++] = lane;
  }
  return size;
}

}  // namespace epimine::analysis
