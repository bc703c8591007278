#include "analysis/measures.hpp"

#include <algorithm>
#include <stdexcept>

namespace epimine::analysis {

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

// Of the starts that share an earliest end, only the last is minimal.
size_t minimal_support(const Job& job) {
  Matcher matcher(job);
  size_t count = 0;
  Tick last_end = kNoTick;
  for (const Lane lane : matcher.match(0)) count += std::exchange(last_end, lane.end) != lane.end;
  return count;
}

size_t non_overlapped_support(const Job& job) {
  return count_non_overlapped(Matcher(job).match(0));
}

// An occurrence lies in the windows placed in (end - window, start]. Both bounds only rise, so what
// it adds is the part of that range after the previous start.
std::pair<uint64_t, uint64_t> window_support(const Job& job, uint64_t unit) {
  Matcher matcher(job);
  const auto times = job.sequence.times();
  GroupCursor groups(job.sequence);
  uint64_t high = 0, low = 0;
  std::optional<uint32_t> last_group;
  Time last_start = 0;
  for (const Lane lane : matcher.match(0)) {
    const Time start = times[lane.start];
    const uint32_t group = groups.group_of(lane.start);
    uint64_t range = job.window - elapsed(start, times[lane.end]);
    if (group == last_group) range = std::min(range, elapsed(last_start, start));
    last_group = group;
    last_start = start;
    const uint64_t past_multiple = start >= 0 ? static_cast<uint64_t>(start) % unit
                                              : unit - 1 - static_cast<uint64_t>(~start) % unit;
    if (range <= past_multiple) continue;
    const uint64_t placements = (range - past_multiple - 1) / unit + 1;
    low += placements;
    high += low < placements;
  }
  return {high, low};
}

std::vector<int64_t> head_supports(const Job& job, std::optional<Time> start_before) {
  const auto times = job.sequence.times();
  const auto counted = [&](Lane lane) { return times[lane.start] < *start_before; };
  std::vector<int64_t> supports(job.episodes.size());
  Matchers(job).for_all([&](uint32_t episode, Lanes lanes, Matcher&, unsigned) {
    supports[episode] = start_before ? std::ranges::count_if(lanes, counted) : std::ssize(lanes);
  });
  return supports;
}

// Taking the occurrence that ends first is optimal, and lanes are in that order.
size_t count_non_overlapped(Lanes lanes) {
  size_t count = 0;
  Tick free_from = 0;
  for (const Lane lane : lanes) {
    const bool fits = lane.start >= free_from;
    count += fits;
    free_from = fits ? lane.end + 1 : free_from;
  }
  return count;
}

}  // namespace epimine::analysis
