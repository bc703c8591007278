#include "discover/rhythm.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/median.hpp"
#include "discover/evidence.hpp"
#include "runtime/parallel.hpp"

namespace epimine::discover {
namespace {

constexpr size_t kLeastTicks = 10;
constexpr double kLeastBits = 20;
// A gap is on the beat if it is within this factor of its group's median gap.
constexpr double kBeatTolerance = 1.5;

// Calls visit(group, gaps) with the gaps between neighbouring ticks of each group that has some.
template <class Visit>
void for_gaps(const TimeGrid& grid, std::span<const Tick> ticks, Control& control, Visit&& visit) {
  std::vector<uint64_t> gaps;
  for (size_t first = 0, group = 0; first < ticks.size();) {
    group = grid.group_of(ticks[first], group);
    gaps.clear();
    const Tick end = grid.group_starts()[group + 1];
    for (++first; first < ticks.size() && ticks[first] < end; ++first) {
      control.check_at(first);
      gaps.push_back(grid.at(ticks[first]) - grid.at(ticks[first - 1]));
    }
    if (!gaps.empty()) visit(group, std::span<const uint64_t>(gaps));
  }
}

// The probability that a gap is longer than `length`, for events that come at random with this
// rate.
double chance_of_longer(double length, double rate) {
  return std::pow(1 - std::min(rate, 1.0), std::floor(length));
}

// Finds the length below which gaps most exceed what the event's rate in each group gives. It
// chatters if that excess is half of all its occurrences.
std::optional<Rhythm> chatter_of(Event event, const TimeGrid& grid, std::span<const Tick> ticks,
                                 Control& control) {
  if (ticks.size() < kLeastTicks) return {};
  ByBin<double> counts{}, by_chance{};
  for_gaps(grid, ticks, control, [&](size_t group, std::span<const uint64_t> gaps) {
    for (const uint64_t gap : gaps) ++counts[bin_of(gap)];
    const auto count = static_cast<double>(gaps.size());
    double longer = chance_of_longer(1, (count + 1) / grid.lifetime(group));
    for (uint32_t bin = 1; bin < grid.bins(); ++bin, longer *= longer)
      by_chance[bin] += count * (1 - longer);
  });
  const auto total = static_cast<double>(ticks.size());
  std::optional<Rhythm> best;
  double repeats = 0, best_excess = total / 2;
  for (uint32_t bin = 1; bin < std::min(grid.bins(), kBins - 1); ++bin) {
    repeats += counts[bin];
    const double excess = repeats - by_chance[bin];
    if (excess <= best_excess || surprise(repeats, by_chance[bin], total) < kLeastBits) continue;
    best_excess = excess;
    const uint64_t interval = std::min(uint64_t{1} << bin, UINT64_MAX / grid.unit());
    best = Rhythm{event, false, interval * grid.unit(), total / (total - repeats)};
  }
  return best;
}

}  // namespace

std::vector<Rhythm> find_background(const Sequence& sequence, const TimeGrid& grid,
                                    unsigned threads, Control& control) {
  std::vector<Event> events;
  for (Event event = 0; event < sequence.distinct_events(); ++event) {
    if (sequence.locations(event).size() >= kLeastTicks) events.push_back(event);
  }
  std::ranges::stable_sort(events, std::greater{},
                           [&](Event event) { return sequence.locations(event).size(); });
  std::vector<std::optional<Rhythm>> found(events.size());
  parallel_for(threads, events.size(), control, [&](size_t index, unsigned) {
    const auto ticks = sequence.locations(events[index]);
    const auto period = period_of(grid, ticks, control);
    found[index] = period ? Rhythm{events[index], true, *period * grid.unit(), 0}
                          : chatter_of(events[index], grid, ticks, control);
  });
  std::vector<Rhythm> rhythms;
  for (const auto& rhythm : found) {
    if (rhythm) rhythms.push_back(*rhythm);
  }
  return rhythms;
}

// Each group may have its own period, and this is the median of all gaps on the beat. Most gaps
// must be on the beat, and must fill most of the time, which those of a regular burst do not.
std::optional<uint64_t> period_of(const TimeGrid& grid, std::span<const Tick> ticks,
                                  Control& control) {
  if (ticks.size() < kLeastTicks) return {};
  double on_beat = 0, by_chance = 0, all = 0, time_on_beat = 0, time = 0;
  std::vector<uint64_t> periods, scratch;
  for_gaps(grid, ticks, control, [&](size_t, std::span<const uint64_t> gaps) {
    scratch.assign(gaps.begin(), gaps.end());
    const auto median = static_cast<double>(analysis::middle_of(scratch).first);
    const double low = std::ceil(median / kBeatTolerance), high = median * kBeatTolerance;
    double length = 0;
    for (const uint64_t whole : gaps) {
      const auto gap = static_cast<double>(whole);
      const bool is_on_beat = low <= gap && gap <= high;
      on_beat += is_on_beat;
      if (is_on_beat) periods.push_back(whole);
      time_on_beat += is_on_beat ? gap : 0;
      length += gap;
    }
    // The median is on the beat whatever the gaps are, so it does not count.
    const auto others = static_cast<double>(gaps.size() - 1);
    const double rate = (others + 1) / length;
    on_beat -= 1;
    all += others;
    by_chance += others * (chance_of_longer(low - 1, rate) - chance_of_longer(high, rate));
    time += length;
  });
  if (2 * all < static_cast<double>(ticks.size()) || 2 * on_beat < all || 2 * time_on_beat < time)
    return {};
  // An event in every unit of time is certain at its own rate, but beats all the same.
  if (on_beat < all && surprise(on_beat, by_chance, all) < kLeastBits) return {};
  return analysis::middle_of(periods).first;
}

}  // namespace epimine::discover
