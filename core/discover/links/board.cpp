#include "discover/links/board.hpp"

#include <algorithm>
#include <numeric>

#include "runtime/parallel.hpp"

namespace epimine::discover {
namespace {

// The board is laid out anew when one cell in this many is absorbed.
constexpr size_t kCellsPerAbsorbed = 8;
// It is laid out in pieces of about this many cells, which stay in the cache.
constexpr size_t kCellsPerPiece = 32'768;
// A burst is the event's own if most repeats come within this many ticks. Otherwise it is a storm
// of many events, which would all seem to begin together.
constexpr Tick kTightRepeat = 4;

template <class Change>
void for_each_list(Bundle& bundle, Change&& change) {
  std::ranges::for_each(bundle.ticks, change);
  std::ranges::for_each(bundle.ranked, change);
}

// Returns the share of the bundle's evidence that leaves with these instances.
double remove_instances(Bundle& bundle, const std::vector<char>& leaves) {
  const size_t before = bundle.count();
  for_each_list(bundle, [&](std::vector<uint32_t>& list) {
    size_t kept = 0;
    for (size_t instance = 0; instance < before; ++instance) {
      list[kept] = list[instance];
      kept += !leaves[instance];
    }
    list.resize(kept);
    if (kept < list.capacity() / 2) list.shrink_to_fit();
  });
  ++bundle.version;
  const double bits =
      bundle.bits * static_cast<double>(before - bundle.count()) / static_cast<double>(before);
  bundle.bits -= bits;
  return bits;
}

void sort_instances(Bundle& bundle) {
  if (std::ranges::is_sorted(bundle.ticks[0])) return;
  std::vector<uint32_t> order(bundle.count());
  std::iota(order.begin(), order.end(), 0u);
  std::ranges::stable_sort(order, {}, [&](uint32_t instance) { return bundle.ticks[0][instance]; });
  for_each_list(bundle, [&](std::vector<uint32_t>& list) {
    const std::vector<uint32_t> unsorted = list;
    std::ranges::transform(order, list.begin(),
                           [&](uint32_t instance) { return unsorted[instance]; });
  });
}

}  // namespace

bool Bundle::shares_an_event_with(const Bundle& other) const {
  if (events.size() > other.events.size()) return other.shares_an_event_with(*this);
  return std::ranges::any_of(
      events, [&](Event event) { return std::ranges::binary_search(other.events, event); });
}

Board::Board(const Sequence& sequence, const TimeGrid& grid, unsigned threads, Control& control)
    : sequence_(sequence), grid_(grid), threads_(threads), bundles_(1) {
  control.expect(2 * sizeof(Tick) * (sequence.event_count() + 2 * size_t{sequence.tick_count()}));
  for (Event event = 0; event < sequence.distinct_events(); ++event) {
    control.check_at(event);
    const auto ticks = sequence.locations(event);
    if (ticks.size() < kLeastCount) {
      rare_events_.push_back(event);
    } else {
      bundles_.push_back({{event}, {{ticks.begin(), ticks.end()}}});
    }
  }
  lay_out(control);
}

bool Board::thin_bursts(std::span<const Rhythm> background, Control& control) {
  bool has_changed = false;
  for (const Rhythm& rhythm : background) {
    if (rhythm.beats) continue;
    control.check();
    const auto singles = std::span(bundles_).subspan(1, bundles_.size() - 1 - joined_.size());
    Bundle& single = *std::ranges::lower_bound(singles, rhythm.event, {},
                                               [](const Bundle& x) { return x.events[0]; });
    const auto all = sequence_.locations(rhythm.event);
    std::vector<char> repeats(single.count());
    std::vector<Tick> firsts;
    size_t loose = 0, tight = 0;
    for (size_t i = 0, place = 0, group = 0; i < single.count(); ++i) {
      const Tick tick = single.ticks[0][i];
      place = gallop(all, place, tick);
      group = grid_.group_of(tick, group);
      repeats[i] = place > 0 && all[place - 1] >= grid_.group_starts()[group] &&
                   grid_.at(tick) - grid_.at(all[place - 1]) < rhythm.interval / grid_.unit();
      if (repeats[i]) {
        ++(tick - all[place - 1] <= kTightRepeat ? tight : loose);
      } else {
        firsts.push_back(tick);
      }
    }
    // Bursts that come back on a beat are the event's hours of work.
    if (tight <= loose || period_of(grid_, firsts, control)) continue;
    remove_instances(single, repeats);
    has_changed = true;
  }
  if (has_changed) lay_out(control);
  return has_changed;
}

void Board::tidy(Control& control) {
  if (absorbed_ * kCellsPerAbsorbed > cells_.size()) lay_out(control);
}

void Board::lay_out(Control& control) {
  // Each piece looks up every list, so there are fewer pieces if the lists are many.
  const size_t lists = bundles_.size() + rare_events_.size(), ticks = sequence_.tick_count();
  const size_t pieces = sequence_.event_count() / std::max(kCellsPerPiece, 8 * lists) + 1;
  const auto start_of = [&](size_t piece) { return static_cast<Tick>(ticks * piece / pieces); };
  const auto for_cells = [&](size_t piece, auto&& visit) {
    const Tick begin = start_of(piece), end = start_of(piece + 1);
    const auto visit_list = [&](std::span<const Tick> list, BundleId id) {
      for (auto at = std::ranges::lower_bound(list, begin); at != list.end() && *at < end; ++at)
        visit(*at, id);
    };
    for (BundleId id = 1; id < bundles_.size(); ++id) visit_list(bundles_[id].ticks[0], id);
    for (const Event event : rare_events_) visit_list(sequence_.locations(event), kNobody);
  };

  // This holds each tick's cell count first, and its column afterwards.
  column_from_.resize(ticks + 1);
  std::vector<uint32_t> columns_before(pieces + 1), cells_before(pieces + 1);
  parallel_for(threads_, pieces, control, [&](size_t piece, unsigned) {
    std::fill(column_from_.data() + start_of(piece), column_from_.data() + start_of(piece + 1), 0);
    uint32_t columns = 0, cells = 0;
    for_cells(piece, [&](Tick tick, BundleId) {
      columns += column_from_[tick]++ == 0;
      ++cells;
    });
    columns_before[piece + 1] = columns;
    cells_before[piece + 1] = cells;
  });
  std::partial_sum(columns_before.begin(), columns_before.end(), columns_before.begin());
  std::partial_sum(cells_before.begin(), cells_before.end(), cells_before.begin());

  // One column past the last lets every lookup succeed.
  column_from_.back() = columns_before.back();
  tick_at_.resize(size_t{columns_before.back()} + 1);
  tick_at_.back() = sequence_.tick_count();
  first_cell_.resize(tick_at_.size());
  first_cell_[0] = 0;
  cells_.resize(cells_before.back());
  parallel_for(threads_, pieces, control, [&](size_t piece, unsigned) {
    uint32_t column = columns_before[piece], cell = cells_before[piece];
    for (Tick tick = start_of(piece), end = start_of(piece + 1); tick < end; ++tick) {
      const uint32_t width = std::exchange(column_from_[tick], column);
      if (width == 0) continue;
      tick_at_[column] = tick;
      // Filling the column moves this on to the first cell of the next.
      first_cell_[++column] = std::exchange(cell, cell + width);
    }
    for_cells(piece,
              [&](Tick tick, BundleId id) { cells_[first_cell_[column_from_[tick] + 1]++] = id; });
  });
  absorbed_ = 0;
  ++version_;
}

BundleId Board::id_of(std::vector<Event> events) {
  const auto [entry, is_new] = joined_.try_emplace(events, static_cast<BundleId>(bundles_.size()));
  if (is_new) {
    Bundle& bundle = bundles_.emplace_back();
    bundle.ticks.resize(events.size());
    bundle.ranked.resize(events.size());
    bundle.events = std::move(events);
  }
  return entry->second;
}

void Board::replace_cell(Tick tick, BundleId old, BundleId with) {
  *std::find(cells_.begin() + first_cell_[column_from_[tick]], cells_.end(), old) = with;
}

BundleId Board::join(BundleId first, BundleId second, std::span<const InstancePair> pairs,
                     double bits, double lift) {
  std::vector<Event> events;
  std::ranges::merge(bundles_[first].events, bundles_[second].events, std::back_inserter(events));
  const BundleId id = id_of(std::move(events));
  Bundle &a = bundles_[first], &b = bundles_[second], &joined = bundles_[id];

  for (const double part : {a.lift, b.lift}) lift = part == 0 ? lift : std::min(lift, part);
  if (pairs.size() > joined.count()) joined.lift = lift;
  for (const auto& [i, j] : pairs) {
    for (size_t own = 0, other = 0; own + other < joined.events.size();) {
      const bool is_own = other == b.events.size() ||
                          (own < a.events.size() && a.ticks[own][i] <= b.ticks[other][j]);
      joined.ticks[own + other].push_back(is_own ? a.ticks[own][i] : b.ticks[other][j]);
      joined.ranked[own + other].push_back(is_own ? a.event_at(own, i) : b.event_at(other, j));
      ++(is_own ? own : other);
    }
  }
  sort_instances(joined);
  ++joined.version;

  std::vector<char> leaves_a(a.count()), leaves_b(b.count());
  for (const auto& [i, j] : pairs) {
    leaves_a[i] = leaves_b[j] = true;
    replace_cell(a.ticks[0][i], first, id);
    replace_cell(b.ticks[0][j], second, kNobody);
  }
  absorbed_ += pairs.size();
  joined.bits += bits + remove_instances(a, leaves_a) + remove_instances(b, leaves_b);
  return id;
}

}  // namespace epimine::discover
