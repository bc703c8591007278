// The log as discovery sees it. A *bundle* is a set of events that go together, and each *instance*
// of it has one tick for each of them, in any order. Every event of the log is in one instance.
//
// At first each event is an instance of a bundle of one event. Joining replaces pairs of instances
// by instances of a larger bundle. An instance stands in one *cell*, at its first tick, and the
// ticks that have cells are the board's *columns*. Chance is measured among the cells, so what one
// bundle has explained neither hides nor suggests another.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include "discover/rhythm.hpp"
#include "runtime/prefetch.hpp"
#include "runtime/storage.hpp"

namespace epimine::discover {

using BundleId = uint32_t;
using Column = uint32_t;

// Anything rarer is not tested, and is no finding.
inline constexpr size_t kLeastCount = 3;

struct Bundle {
  std::vector<Event> events;  // sorted
  // An instance's events are ranked by time. These give the tick and the event at each rank, by
  // instance. Instances are in the order of their first ticks. A single event has no `ranked`.
  std::vector<std::vector<Tick>> ticks;
  std::vector<std::vector<Event>> ranked{};
  double bits = 0;       // the evidence for the joins that made its present instances
  double lift = 0;       // of the weakest of those joins; 0 for a single event
  uint32_t version = 0;  // rises whenever its instances change

  size_t count() const { return ticks.empty() ? 0 : ticks[0].size(); }
  Event event_at(size_t rank, size_t instance) const {
    return ranked.empty() ? events[0] : ranked[rank][instance];
  }
  bool shares_an_event_with(const Bundle& other) const;
};

// An instance of each of two bundles, by number.
using InstancePair = std::pair<uint32_t, uint32_t>;

class Board {
 public:
  // Stands in the cells of events that are too rare to test, and of instances that were absorbed.
  static constexpr BundleId kNobody = 0;

  Board(const Sequence& sequence, const TimeGrid& grid, unsigned threads, Control& control);

  const TimeGrid& grid() const { return grid_; }
  size_t bundle_count() const { return bundles_.size(); }
  size_t cell_count() const { return cells_.size(); }
  const Bundle& bundle(BundleId id) const { return bundles_[id]; }

  Tick tick_at(Column column) const { return tick_at_[column]; }
  // The first column at `tick` or after it.
  Column column_from(Tick tick) const { return column_from_[tick]; }
  std::span<const BundleId> cells(Column column) const {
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
    prefetch_some<BundleId>(cells_, first_cell_[column_from_[tick]], 4);
  }

  double share_of(BundleId id) const {
    return static_cast<double>(bundles_[id].count()) / static_cast<double>(cells_.size());
  }
  // Rises whenever the columns change.
  uint32_t version() const { return version_; }

  // Replaces each pair by one instance, and returns its bundle. The instance of `second` must not
  // start before that of `first`.
  BundleId join(BundleId first, BundleId second, std::span<const InstancePair> pairs, double bits,
                double lift);

  // Of the chatter that is not yet in a larger bundle, keeps only the first event of each burst.
  // Returns whether that changed anything.
  bool thin_bursts(std::span<const Rhythm> background, Control& control);

  // Removes the cells of absorbed instances, once they are enough to distort the shares.
  void tidy(Control& control);

 private:
  template <class T>
  static void prefetch_some(std::span<const T> values, size_t from, size_t cache_lines) {
    for (; cache_lines-- > 0 && from < values.size(); from += 64 / sizeof(T))
      prefetch(&values[from]);
  }

  BundleId id_of(std::vector<Event> events);
  void replace_cell(Tick tick, BundleId old, BundleId with);
  void lay_out(Control& control);

  const Sequence& sequence_;
  const TimeGrid& grid_;
  unsigned threads_;
  std::vector<Bundle> bundles_;
  std::map<std::vector<Event>, BundleId> joined_;
  std::vector<Event> rare_events_;

  Buffer<Tick> tick_at_;
  Buffer<Column> column_from_;
  Buffer<uint32_t> first_cell_;
  Buffer<BundleId> cells_;
  size_t absorbed_ = 0;
  uint32_t version_ = 0;
};

}  // namespace epimine::discover
