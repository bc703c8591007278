#include "analysis/describe.hpp"

#include <algorithm>
#include <numeric>

#include "analysis/median.hpp"

namespace epimine::analysis {
namespace {

std::vector<uint16_t> bins_of_ticks(const Sequence& sequence, const Bins& bins, Control& control) {
  std::vector<uint16_t> bin_of_tick(sequence.tick_count());
  for (size_t tick = 0; tick < bin_of_tick.size(); ++tick) {
    control.check_at(tick);
    bin_of_tick[tick] = static_cast<uint16_t>(bins.of(sequence.times()[tick]));
  }
  return bin_of_tick;
}

}  // namespace

Bins::Bins(const Sequence& sequence, uint16_t most, Control& control) {
  const auto times = sequence.times();
  if (times.empty()) return;
  const auto [first, last] = std::ranges::minmax(times);
  first_ = first;
  last_ = last;
  uint64_t grid = 0;
  for (size_t tick = 0; tick < times.size() && grid != 1; ++tick) {
    control.check_at(tick);
    const uint64_t offset = elapsed(first_, times[tick]);
    if (grid == 0 || offset % grid != 0) grid = std::gcd(grid, offset);
  }
  if (grid == 0) return;
  width_ = (elapsed(first_, last_) / grid / most + 1) * grid;
  count_ = static_cast<uint16_t>(elapsed(first_, last_) / width_ + 1);
}

void draw_timeline(std::span<const uint32_t> counts, std::span<uint8_t> levels) {
  const uint64_t peak = std::ranges::max(counts);
  std::ranges::transform(counts, levels.begin(), [&](uint32_t count) {
    return static_cast<uint8_t>((count * kTimelinePeak + peak - 1) / peak);
  });
}

Descriptions describe(const Job& job, const Bins* bins) {
  const auto times = job.sequence.times();
  const size_t count = job.episodes.size();
  Descriptions out;
  for (auto* column : {&out.non_overlapped, &out.groups, &out.first_seen, &out.last_seen}) {
    column->resize(count);
  }
  for (auto* column : {&out.low_span, &out.high_span, &out.longest_span}) column->resize(count);
  std::vector<uint16_t> bin_of_tick;
  if (bins) {
    bin_of_tick = bins_of_ticks(job.sequence, *bins, job.control);
    out.timelines.resize(count * bins->count());
  }

  std::vector<std::vector<uint64_t>> scratch(job.threads);
  Matchers(job).for_all([&](uint32_t episode, Lanes lanes, Matcher&, unsigned worker) {
    if (lanes.empty()) return;
    std::vector<uint64_t>& spans = scratch[worker];
    if (spans.size() < lanes.size()) spans.resize(lanes.size());
    GroupCursor cursor(job.sequence);
    int64_t groups = 0, last_group = -1;
    Time first = INT64_MAX, last = INT64_MIN;
    uint64_t longest = 0;
    for (size_t row = 0; row < lanes.size(); ++row) {
      const Time start = times[lanes[row].start], end = times[lanes[row].end];
      const int64_t group = cursor.group_of(lanes[row].start);
      groups += std::exchange(last_group, group) != group;
      first = std::min(first, start);
      last = std::max(last, end);
      spans[row] = elapsed(start, end);
      longest = std::max(longest, spans[row]);
    }
    const Middle middle = middle_of({spans.data(), lanes.size()});
    out.non_overlapped[episode] = static_cast<int64_t>(
        measures::Tally(job.sequence, {Measure::kNonOverlapped}).add(lanes).count());
    out.groups[episode] = groups;
    out.first_seen[episode] = first;
    out.last_seen[episode] = last;
    out.low_span[episode] = middle.first;
    out.high_span[episode] = middle.second;
    out.longest_span[episode] = longest;
    if (!bins) return;
    const size_t width = bins->count();
    std::vector<uint32_t> counts(width);
    for (const Lane lane : lanes) ++counts[bin_of_tick[lane.start]];
    draw_timeline(counts, {out.timelines.data() + episode * width, width});
  });
  return out;
}

std::vector<int64_t> activity(const Sequence& sequence, const Bins& bins, Control& control) {
  const auto bin_of_tick = bins_of_ticks(sequence, bins, control);
  std::vector<int64_t> counts(bins.count());
  uint64_t seen = 0;
  for (Event event = 0; event < sequence.distinct_events(); ++event) {
    for (const Tick tick : sequence.locations(event)) {
      control.check_at(++seen);
      ++counts[bin_of_tick[tick]];
    }
  }
  return counts;
}

}  // namespace epimine::analysis
