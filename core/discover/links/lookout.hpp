// Where discovery looks for what comes with, or after, the event of one rank in a bundle.
//
// Each instance has a *lookout*: the columns from that event on, until the instance's next event,
// the same rank of another instance, the end of the group, or a horizon. Lookouts of one rank do
// not overlap, so no follower is credited to two instances. Of several events of an instance in one
// tick, only the last has a lookout.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "discover/links/board.hpp"

namespace epimine::discover {

// Which instances look ahead, and how far.
struct Horizon {
  // It lies after this many later columns, or as soon as they have this many cells.
  uint32_t columns, cells;
  // Only one instance in this many looks.
  size_t stride = 1;
};

inline constexpr Horizon kNear{32, 48}, kEndless{UINT32_MAX, UINT32_MAX};

struct Lookout {
  uint32_t instance;
  size_t group;
  Tick tick;
  bool has_own_cell;  // whether the instance starts in this tick
  Column begin, end;
  // The longest delay that it observes, which may lie past its last column.
  uint64_t reach;
};

// The first column from `begin` on that passes `test`, or `end`. All later ones must pass too. It
// is quickest if that column is near.
template <class Test>
Column first_column_where(Column begin, Column end, Test&& test) {
  uint64_t stride = 1;
  for (; stride <= end - begin && !test(static_cast<Column>(begin + stride - 1)); stride *= 2)
    begin += static_cast<Column>(stride);
  for (end = static_cast<Column>(std::min<uint64_t>(end, begin + stride - 1)); begin < end;) {
    const Column middle = begin + (end - begin) / 2;
    if (test(middle)) {
      end = middle;
    } else {
      begin = middle + 1;
    }
  }
  return begin;
}

// Calls visit(lookout) in time order. No instance may grow to span `window` units of the grid.
template <class Visit>
void for_each_lookout(const Board& board, BundleId id, size_t rank, Horizon horizon,
                      uint64_t window, Control& control, Visit&& visit) {
  const Bundle& bundle = board.bundle(id);
  const TimeGrid& grid = board.grid();
  const std::vector<Tick>& ticks = bundle.ticks[rank];
  const bool is_last = rank + 1 == bundle.ticks.size();
  std::vector<uint32_t> order;
  if (rank != 0 && !std::ranges::is_sorted(ticks)) {
    order.resize(ticks.size());
    std::iota(order.begin(), order.end(), 0u);
    std::ranges::stable_sort(order, {}, [&](uint32_t instance) { return ticks[instance]; });
  }
  const auto instance_at = [&](size_t place) {
    return order.empty() ? static_cast<uint32_t>(place) : order[place];
  };

  constexpr size_t kAhead = 4;
  size_t group = 0;
  for (size_t place = 0, turn = 0; place < ticks.size(); place += horizon.stride) {
    const uint32_t instance = instance_at(place);
    const Tick tick = ticks[instance];
    if (!is_last && bundle.ticks[rank + 1][instance] == tick) continue;
    if (place + 1 < ticks.size() && ticks[instance_at(place + 1)] == tick) continue;
    if (++turn % 1024 == 0) control.check();
    // The lookouts of one bundle lie far apart in a large log, so they are fetched ahead.
    if (place + 2 * kAhead < ticks.size()) {
      board.prefetch_tick(ticks[instance_at(place + 2 * kAhead)]);
      board.prefetch_columns(ticks[instance_at(place + kAhead)]);
      board.prefetch_cells(ticks[instance_at(place + kAhead / 2)]);
    }
    group = grid.group_of(tick, group);
    const uint64_t now = grid.at(tick);
    const Tick group_end = grid.group_starts()[group + 1];

    // It sees the ticks before `past`.
    Tick past = group_end;
    if (place + 1 < ticks.size()) past = std::min(past, ticks[instance_at(place + 1)] + 1);
    uint64_t reach = grid.at(past - 1) - now;
    if (!is_last && bundle.ticks[rank + 1][instance] < past) {
      past = bundle.ticks[rank + 1][instance];
      reach = grid.at(past) - now - 1;
    } else if (past == group_end) {
      const auto margin = static_cast<uint64_t>(grid.margin(group));
      reach += std::min(margin, UINT64_MAX - reach);
    }

    const Column later = board.column_from(tick + 1), last = board.column_from(past);
    Column end = later + std::min(last - later, horizon.columns);
    if (board.cells_between(later, end) > horizon.cells) {
      end = first_column_where(later + 1, end, [&](Column column) {
        return board.cells_between(later, column) >= horizon.cells;
      });
    }
    if (end < last) reach = grid.at(board.tick_at(end - 1)) - now;
    const uint64_t room = window - 1 - (now - grid.at(bundle.ticks[0][instance]));
    if (room < reach) {
      reach = room;
      end = first_column_where(
          later, end, [&](Column column) { return grid.at(board.tick_at(column)) - now > reach; });
    }
    visit(Lookout{instance, group, tick, tick == bundle.ticks[0][instance], board.column_from(tick),
                  end, reach});
  }
}

}  // namespace epimine::discover
