// Where discovery looks for what comes with, or after, one step of a pattern.
//
// Each instance has a *stretch*: the columns from that step on, until the instance's next step, the
// same step of another instance, the end of the group, or a horizon. Stretches of one step do not
// overlap, so no follower is credited to two instances.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "discover/board.hpp"

namespace epimine::discover {

// The horizon lies after this many later columns, or as soon as they have this many cells.
inline constexpr uint32_t kHorizonColumns = 32, kHorizonCells = 48;

struct Stretch {
  uint32_t instance;
  size_t group;
  Tick tick;  // of the step
  Column begin, end;
  // The longest delay that it observes, which may lie past its last column.
  uint64_t reach;
};

// Calls visit(stretch) in time order. No instance may grow to span `window` units of the grid.
template <class Visit>
void for_each_stretch(const Board& board, PatternId id, size_t step, uint64_t window,
                      Control& control, Visit&& visit) {
  const Pattern& pattern = board.pattern(id);
  const TimeGrid& grid = board.grid();
  const std::vector<Tick>& ticks = pattern.ticks[step];
  std::vector<uint32_t> order;
  if (step != 0 && !std::ranges::is_sorted(ticks)) {
    order.resize(ticks.size());
    std::iota(order.begin(), order.end(), 0u);
    std::ranges::stable_sort(order, {}, [&](uint32_t instance) { return ticks[instance]; });
  }
  const auto instance_at = [&](size_t place) {
    return order.empty() ? static_cast<uint32_t>(place) : order[place];
  };

  constexpr size_t kAhead = 4;
  size_t group = 0;
  for (size_t place = 0; place < ticks.size(); ++place) {
    if (place % 4096 == 4095) control.check();
    // The stretches of one pattern lie far apart in a large log, so they are fetched ahead.
    if (place + 2 * kAhead < ticks.size()) {
      board.prefetch_tick(ticks[instance_at(place + 2 * kAhead)]);
      board.prefetch_columns(ticks[instance_at(place + kAhead)]);
      board.prefetch_cells(ticks[instance_at(place + kAhead / 2)]);
    }
    const uint32_t instance = instance_at(place);
    const Tick tick = ticks[instance];
    group = grid.group_of(tick, group);
    const uint64_t now = grid.at(tick);
    const Tick group_end = grid.group_starts()[group + 1];

    // It sees the ticks before `past`.
    Tick past = group_end;
    if (place + 1 < ticks.size()) past = std::min(past, ticks[instance_at(place + 1)] + 1);
    uint64_t reach = grid.at(past - 1) - now;
    if (step + 1 < pattern.ticks.size() && pattern.ticks[step + 1][instance] < past) {
      past = pattern.ticks[step + 1][instance];
      reach = grid.at(past) - now - 1;
    } else if (past == group_end) {
      const auto margin = static_cast<uint64_t>(grid.margin(group));
      reach += std::min(margin, UINT64_MAX - reach);
    }

    const Column later = board.column_from(tick + 1), last = board.column_from(past);
    Column end = std::min(last, later + kHorizonColumns);
    if (board.cells_between(later, end) > kHorizonCells) {
      for (end = later + 1; board.cells_between(later, end) < kHorizonCells;) ++end;
    }
    if (end < last) reach = grid.at(board.tick_at(end - 1)) - now;
    const uint64_t room = window - 1 - (now - grid.at(pattern.ticks[0][instance]));
    if (room < reach) {
      reach = room;
      while (end > later && grid.at(board.tick_at(end - 1)) - now > reach) --end;
    }
    visit(Stretch{instance, group, tick, board.column_from(tick), end, reach});
  }
}

}  // namespace epimine::discover
