#include "search/prepare/problem.hpp"

#include <algorithm>

namespace epimine {
namespace {

uint64_t most_events_in_a_window(const Timeline& timeline, Control& control) {
  const auto events = [&](Tick tick) { return timeline.itemsets[timeline.itemset[tick]].size(); };
  uint64_t most = 0, inside = 0;
  for (Tick tick = 0, past = 0; tick < timeline.size(); inside -= events(tick++)) {
    while (past <= timeline.reach[tick]) inside += events(past++);
    most = std::max(most, inside);
    control.check_at(tick);
  }
  return most;
}

}  // namespace

Problem::Problem(const Sequence& sequence, const Query& asked, unsigned threads, Budget& budget)
    : query(asked), pruning(asked), min_support(asked.starts_for(asked.min_support)) {
  // Under the other measures no step is rarer than its episode.
  query.rare_steps &= query.measure == Measure::kHead;
  // Preparation knows only head support.
  query.min_support = min_support;
  // No episode lasts longer than max_size - 1 gaps, so the rest of the window need not be read.
  if (query.max_size > 1 && query.max_gap < (query.window - 1) / (query.max_size - 1)) {
    query.window = query.max_gap * (query.max_size - 1) + 1;
    pruning = Pruning(query);
  }
  Timeline timeline = build_timeline(sequence, query, threads, budget);
  if (query.sample != 1 && timeline.ticks_read != 0) {
    const uint64_t scaled = uint64_t{min_support} * timeline.ticks_read / sequence.tick_count();
    query.min_support = min_support = static_cast<Weight>(std::max<uint64_t>(scaled, 2));
  }
  // A size limit rules out most pruning, so one that cannot bind is worth dropping.
  if (query.max_size != 0 &&
      query.max_size >= most_events_in_a_window(timeline, budget.control())) {
    query.max_size = 0;
    pruning = Pruning(query);
  }
  for (auto* events : {&query.starts_with, &query.ends_with, &query.contains}) {
    std::ranges::sort(*events);
    events->erase(std::unique(events->begin(), events->end()), events->end());
  }
  sets = find_event_sets(timeline, query, pruning, threads, budget);
  timeline.itemsets = {};
  index = index_sets(timeline, sets, threads, budget);
  sets.by_itemset.clear();
  if (query.measure != Measure::kHead) {
    query.min_support = asked.min_support;
    occurrences = std::make_unique<OccurrenceIndex>(sequence, sets, query.rule(), budget.control());
  }
  reach = std::move(timeline.reach);
  nearest = std::move(timeline.nearest);
  furthest = std::move(timeline.furthest);
  weight = std::move(timeline.weight);
  for (SetId set = 0; set < sets.size(); ++set) {
    if (sets.support[set] >= min_support &&
        (pruning.needs_census || std::ranges::includes(sets.events[set], query.starts_with))) {
      heads.push_back(set);
    }
  }
  std::ranges::stable_sort(heads, std::greater{}, [&](SetId set) { return sets.support[set]; });
}

}  // namespace epimine
