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

std::pair<uint64_t, uint64_t> support(const Job& job, Measure measure, uint64_t unit) {
  measures::Tally tally(job.sequence, {measure, job.window, unit});
  tally.add(Matcher(job).match(0));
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
