#include "analysis/measures.hpp"

#include <algorithm>
#include <stdexcept>

#include "pattern/batch.hpp"

namespace epimine::analysis {
namespace {

// Repeats multiply the times of a pattern's occurrences. This many take 2 GiB.
constexpr size_t kMostPatternTimes = size_t{1} << 28;

}  // namespace

Occurrences occurrences(const Job& job) {
  Matcher matcher(job);
  const Lanes lanes = matcher.match(0);
  const auto times = job.sequence.times();
  const size_t length = job.episodes.steps(0).size();
  if (lanes.size() * length > INT32_MAX) throw std::overflow_error("too many step times");

  Occurrences found;
  GroupCursor groups(job.sequence);
  found.offsets.push_back(0);
  for (const Lane lane : lanes) {
    job.control.check_at(found.offsets.size());
    found.group.push_back(groups.group_of(lane.start));
    found.start.push_back(times[lane.start]);
    found.end.push_back(times[lane.end]);
    found.offsets.push_back(static_cast<int32_t>(found.start.size() * length));
  }
  found.step_times.resize(lanes.size() * length);
  matcher.trace([&](size_t position, Lanes at_step) {
    for (size_t row = 0; row < at_step.size(); ++row) {
      found.step_times[row * length + position] = times[at_step[row].end];
    }
  });
  return found;
}

std::pair<uint64_t, uint64_t> support(const Job& job, Measure measure, uint64_t unit) {
  measures::Tally tally(job.sequence, {measure, job.window, unit});
  tally.add(Matcher(job).match(0));
  return {tally.overflow(), tally.count()};
}

Occurrences occurrences(const Sequence& sequence, const pattern::Pattern& pattern,
                        Control& control) {
  struct Found {
    uint32_t group;
    Time start;
    size_t place;

    auto operator<=>(const Found&) const = default;
  };
  std::vector<Found> all;
  std::vector<Time> times;
  pattern::match_completed(sequence, pattern, control, [&](uint32_t group, const auto& attempt) {
    if (times.size() > kMostPatternTimes) throw std::overflow_error("too many step times");
    all.push_back({group, attempt.times[0], times.size()});
    times.insert(times.end(), attempt.times.begin(), attempt.times.end());
  });
  if (!std::ranges::is_sorted(all)) std::ranges::sort(all);

  Occurrences found;
  found.offsets.push_back(0);
  found.step_times.reserve(times.size());
  for (const Found& each : all) {
    const auto own = std::span(times).subspan(each.place, times.size() / all.size());
    found.group.push_back(each.group);
    found.start.push_back(own.front());
    found.end.push_back(own.back());
    found.step_times.insert(found.step_times.end(), own.begin(), own.end());
    found.offsets.push_back(static_cast<int32_t>(found.step_times.size()));
  }
  return found;
}

// A Tally needs ends that never fall. An occurrence that holds a shorter one adds nothing to any
// measure but head support, so those are left out.
std::pair<uint64_t, uint64_t> support(const Sequence& sequence, const pattern::Pattern& pattern,
                                      Measure measure, uint64_t unit, Control& control) {
  uint64_t starts = 0;
  std::vector<Lane> lanes;
  const auto times = sequence.times();
  pattern::match_completed(sequence, pattern, control, [&](uint32_t group, const auto& attempt) {
    ++starts;
    if (measure == Measure::kHead) return;
    const Tick first = sequence.group_starts()[group], limit = sequence.group_starts()[group + 1];
    const auto tick_at = [&](Time time) {
      return static_cast<Tick>(std::lower_bound(&times[first], &times[0] + limit, time) -
                               &times[0]);
    };
    lanes.push_back({tick_at(attempt.times.front()), tick_at(attempt.times.back()), limit});
  });
  if (measure == Measure::kHead) return {0, starts};
  std::ranges::sort(
      lanes, [](Lane a, Lane b) { return std::pair(a.end, b.start) < std::pair(b.end, a.start); });
  measures::Tally tally(sequence, {measure, pattern.window, unit});
  std::optional<Tick> latest_start;
  for (const Lane lane : lanes) {
    if (lane.start <= latest_start) continue;
    latest_start = lane.start;
    tally.add(lane);
  }
  return {tally.overflow(), tally.count()};
}

std::vector<int64_t> head_supports(const Job& job) {
  std::vector<int64_t> supports(job.episodes.size());
  Matchers(job).for_all([&](uint32_t episode, Lanes lanes, Matcher&, unsigned) {
    supports[episode] = std::ssize(lanes);
  });
  return supports;
}

}  // namespace epimine::analysis
