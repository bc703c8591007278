#include "invariants.hpp"

#include <algorithm>

#include "search/search.hpp"

namespace epimine {
namespace {

void require_ordered(const LabelList& labels) {
  for (uint32_t i = 1; i < labels.size(); ++i) require(labels[i - 1] < labels[i]);
}

}  // namespace

void require_sound(const Log& log) {
  const Sequence& sequence = log.sequence;
  require_ordered(log.events);
  require_ordered(log.groups);
  require(log.events.size() == sequence.distinct_events());

  const std::span<const Tick> starts = sequence.group_starts();
  require(rises(starts) && starts.front() == 0 && starts.back() == sequence.tick_count());
  require(log.groups.size() == starts.size() - 1 || (log.groups.size() == 0 && starts.size() == 2));
  for (size_t group = 0; group + 1 < starts.size(); ++group) {
    require(rises(sequence.times().subspan(starts[group], starts[group + 1] - starts[group])));
  }

  std::vector<bool> used(sequence.tick_count());
  for (Event event = 0; event < sequence.distinct_events(); ++event) {
    const std::span<const Tick> ticks = sequence.locations(event);
    require(!ticks.empty() && rises(ticks) && ticks.back() < used.size());
    for (Tick tick : ticks) used[tick] = true;
  }
  require(std::count(used.begin(), used.end(), false) == 0);

  Query query;
  query.window = 5;
  query.min_support = 2;
  RunOptions options;
  options.max_work = 100'000;
  Control control;
  Search(sequence, query).run(control, options);
}

}  // namespace epimine
