#include "search/recount/occurrence_index.hpp"

namespace epimine {
namespace {

using measures::TickSet;

// The first tick past each tick's window.
Buffer<Tick> window_limits(const Sequence& sequence, uint64_t window, Control& control) {
  control.expect(sizeof(Tick) * sequence.tick_count());
  Buffer<Tick> limits(sequence.tick_count());
  const auto times = sequence.times();
  const auto groups = sequence.group_starts();
  for (size_t group = 0; group + 1 < groups.size(); ++group) {
    const Tick end = groups[group + 1];
    for (Tick tick = groups[group], past = tick; tick < end; ++tick) {
      control.check_at(tick);
      while (past < end && elapsed(times[tick], times[past]) < window) ++past;
      limits[tick] = past;
    }
  }
  return limits;
}

}  // namespace

OccurrenceIndex::OccurrenceIndex(const Sequence& sequence, const EventSets& sets,
                                 measures::Rule rule, Control& control)
    : sequence_(sequence),
      sets_(sets),
      rule_(rule),
      limits_(window_limits(sequence, rule.window, control)),
      by_set_(sets.size()),
      by_event_(sequence.distinct_events()) {}

template <class Make>
const TickSet& OccurrenceIndex::filled(Entry& entry, Make&& make) const {
  if (entry.is_filled.load(std::memory_order_acquire)) return entry.ticks;
  const std::lock_guard lock(entry.mutex);
  if (!entry.is_filled.load(std::memory_order_relaxed)) {
    entry.ticks = make();
    entry.ticks.index(sequence_.tick_count());
    entry.is_filled.store(true, std::memory_order_release);
  }
  return entry.ticks;
}

const TickSet& OccurrenceIndex::ticks_of_event(Event event) const {
  return filled(by_event_[event], [&] { return TickSet(sequence_.locations(event)); });
}

const TickSet& OccurrenceIndex::ticks_of(SetId set, Control& control) const {
  const auto events = sets_.events[set];
  if (events.size() == 1) return ticks_of_event(events[0]);
  return filled(by_set_[set], [&] {
    control.check();
    return measures::intersect(sequence_, events, [&](Event event, size_t) -> const TickSet& {
      return ticks_of_event(event);
    });
  });
}

std::vector<Support> event_supports(const Sequence& sequence, measures::Rule rule,
                                    Control& control) {
  const bool is_by_tick = rule.measure != Measure::kWindows;
  const Buffer<Tick> limits =
      is_by_tick ? Buffer<Tick>() : window_limits(sequence, rule.window, control);
  std::vector<Support> supports;
  for (Event event = 0; event < sequence.distinct_events(); ++event) {
    control.check_at(event);
    measures::Tally tally(sequence, rule);
    const auto ticks = sequence.locations(event);
    for (const Tick tick : ticks.first(is_by_tick ? 0 : ticks.size()))
      tally.add({tick, tick, limits[tick]});
    supports.push_back(is_by_tick ? ticks.size() : tally.count());
  }
  return supports;
}

}  // namespace epimine
