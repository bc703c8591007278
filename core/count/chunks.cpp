#include "count/chunks.hpp"

#include <algorithm>
#include <numeric>

#include "count/windows.hpp"

namespace epimine::count {

Chunks cut_by_time(const Sequence& sequence, std::span<const Time> cuts) {
  const Windows ticks = ticks_of(sequence);
  const auto times = sequence.times();
  const auto starts = sequence.group_starts();
  const auto for_each_tick = [&](auto visit) {
    for (size_t group = 0; group + 1 < starts.size(); ++group) {
      auto cut = cuts.begin();
      for (Tick tick = starts[group]; tick < starts[group + 1]; ++tick) {
        if (cut != cuts.end() && *cut <= times[tick]) {
          cut = std::upper_bound(cut, cuts.end(), times[tick]);
        }
        visit(static_cast<size_t>(cut - cuts.begin()), group, tick);
      }
    }
  };

  Chunks chunks{{}, Column(cuts.size() + 1)};
  Column& next = chunks.ends;
  for_each_tick(
      [&](size_t chunk, size_t, Tick tick) { next[chunk] += std::ssize(ticks.events_at(tick)); });
  std::exclusive_scan(next.begin(), next.end(), next.begin(), int64_t{0});
  RowColumns& rows = chunks.rows;
  for (Column* column : {&rows.events, &rows.groups, &rows.times}) {
    column->resize(sequence.event_count());
  }
  for_each_tick([&](size_t chunk, size_t group, Tick tick) {
    for (const Event event : ticks.events_at(tick)) {
      const auto row = static_cast<size_t>(next[chunk]++);
      rows.events[row] = event;
      rows.groups[row] = static_cast<int64_t>(group);
      rows.times[row] = times[tick];
    }
  });
  return chunks;
}

}  // namespace epimine::count
