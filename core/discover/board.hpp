// The log as discovery sees it: instances of patterns, where every event belongs to one instance.
//
// At first each event is an instance of a pattern of one event. Joining replaces pairs of instances
// by instances of a larger pattern. An instance stands in one *cell*, at the tick of its first
// step, and the ticks that have cells are the board's *columns*. Chance is measured among the
// cells, so what one pattern has explained neither hides nor suggests another.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include "discover/finding.hpp"
#include "discover/time_grid.hpp"
#include "runtime/prefetch.hpp"
#include "runtime/storage.hpp"

namespace epimine::discover {

using PatternId = uint32_t;
using Column = uint32_t;

// Anything rarer is not tested, and is no finding.
inline constexpr size_t kLeastCount = 3;

struct Pattern {
  Steps steps;
  std::vector<Event> events;  // of all steps, sorted
  // By step, then instance. Instances are in the order of their first ticks, which all differ.
  std::vector<std::vector<Tick>> ticks;
  double bits = 0;       // the evidence for the joins that made its present instances
  double lift = 0;       // of the weakest of those joins; 0 for a single event
  uint32_t version = 0;  // rises whenever its instances change

  size_t count() const { return ticks.empty() ? 0 : ticks[0].size(); }
  bool shares_an_event_with(const Pattern& other) const;
};

// An instance of each of two patterns, by number.
using InstancePair = std::pair<uint32_t, uint32_t>;

class Board {
 public:
  // Stands in the cells of events that are too rare to test, and of instances that were absorbed.
  static constexpr PatternId kNobody = 0;

  Board(const Sequence& sequence, const TimeGrid& grid, Control& control);

  const TimeGrid& grid() const { return grid_; }
  size_t pattern_count() const { return patterns_.size(); }
  size_t cell_count() const { return cells_.size(); }
  const Pattern& pattern(PatternId id) const { return patterns_[id]; }

  Tick tick_at(Column column) const { return tick_at_[column]; }
  // The first column at `tick` or after it.
  Column column_from(Tick tick) const { return column_from_[tick]; }
  std::span<const PatternId> cells(Column column) const {
    return {cells_.data() + first_cell_[column], cells_.data() + first_cell_[column + 1]};
  }
  uint32_t cells_between(Column begin, Column end) const {
    return first_cell_[end] - first_cell_[begin];
  }
  // Three stages of fetching what follows `tick`. Each reads what the one before has fetched.
  void prefetch_tick(Tick tick) const {
    prefetch(column_from_.data() + tick);
    prefetch_some(grid_.times(), tick, 5);
  }
  void prefetch_columns(Tick tick) const {
    prefetch_some<Tick>(tick_at_, column_from_[tick], 3);
    prefetch_some<uint32_t>(first_cell_, column_from_[tick], 3);
  }
  void prefetch_cells(Tick tick) const {
    prefetch_some<PatternId>(cells_, first_cell_[column_from_[tick]], 4);
  }

  double share_of(PatternId id) const {
    return static_cast<double>(patterns_[id].count()) / static_cast<double>(cells_.size());
  }
  // Rises whenever the columns change.
  uint32_t version() const { return version_; }

  // Replaces each pair by one instance, and returns its pattern. In all pairs the steps must
  // interleave alike, and the instance of `second` must not start before that of `first`.
  PatternId join(PatternId first, PatternId second, std::span<const InstancePair> pairs,
                 double bits, double lift);

  // Removes the cells of absorbed instances, once they are enough to distort the shares.
  void tidy(Control& control);

 private:
  template <class T>
  static void prefetch_some(std::span<const T> values, size_t from, size_t cache_lines) {
    for (; cache_lines-- > 0 && from < values.size(); from += 64 / sizeof(T))
      prefetch(&values[from]);
  }

  PatternId id_of(Steps steps);
  void replace_cell(Tick tick, PatternId old, PatternId with);
  void lay_out(Control& control);

  const Sequence& sequence_;
  const TimeGrid& grid_;
  std::vector<Pattern> patterns_;
  std::map<Steps, PatternId> joined_;
  std::vector<Event> rare_events_;

  Buffer<Tick> tick_at_;
  Buffer<Column> column_from_;
  Buffer<uint32_t> first_cell_;
  Buffer<PatternId> cells_;
  size_t absorbed_ = 0;
  uint32_t version_ = 0;
};

// Calls visit(step, other_step) for each tick of two instances in time order. A step is kNoStep if
// that instance has none at the tick.
inline constexpr size_t kNoStep = SIZE_MAX;

template <class Visit>
void interleave(const Pattern& first, const Pattern& second, InstancePair pair, Visit&& visit) {
  const auto tick = [](const Pattern& pattern, size_t step, uint32_t instance) {
    return step < pattern.ticks.size() ? pattern.ticks[step][instance] : UINT32_MAX;
  };
  for (size_t step = 0, other = 0; step < first.ticks.size() || other < second.ticks.size();) {
    const Tick own = tick(first, step, pair.first), theirs = tick(second, other, pair.second);
    const size_t next = own <= theirs ? step++ : kNoStep;
    visit(next, theirs <= own ? other++ : kNoStep);
  }
}

}  // namespace epimine::discover
