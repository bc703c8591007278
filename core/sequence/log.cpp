#include "sequence/log.hpp"

namespace epimine {

Log keep_frequent(const Log& log, uint64_t min_support, Control& control) {
  const Sequence& whole = log.sequence;
  control.expect(whole.tick_count() * sizeof(Tick));
  // First whether a tick stays, then its new number.
  std::vector<Tick> renumbered(whole.tick_count());
  std::vector<uint32_t> events, location_starts{0};
  Slab<Tick> locations;
  for (Event event = 0; event < whole.distinct_events(); ++event) {
    if (whole.locations(event).size() < min_support) continue;
    for (const Tick tick : whole.locations(event)) {
      control.check_at(locations.size());
      renumbered[tick] = 1;
      locations.push_back(tick);
    }
    events.push_back(event);
    location_starts.push_back(static_cast<uint32_t>(locations.size()));
  }

  Slab<Time> times;
  std::vector<uint32_t> groups;
  std::vector<Tick> group_starts{0};
  const std::span<const Tick> starts = whole.group_starts();
  for (uint32_t group = 0; group + 1 < starts.size(); ++group) {
    for (Tick tick = starts[group]; tick < starts[group + 1]; ++tick) {
      control.check_at(tick);
      if (!renumbered[tick]) continue;
      renumbered[tick] = static_cast<Tick>(times.size());
      times.push_back(whole.times()[tick]);
    }
    if (times.size() == group_starts.back()) continue;
    group_starts.push_back(static_cast<Tick>(times.size()));
    if (log.groups.size()) groups.push_back(group);
  }
  for (size_t i = 0; i < locations.size(); ++i) {
    control.check_at(i);
    locations[i] = renumbered[locations[i]];
  }
  return {Sequence(std::move(times), std::move(group_starts), std::move(locations),
                   std::move(location_starts)),
          log.events.take(events, control), log.groups.take(groups, control)};
}

}  // namespace epimine
