#include "discover/board.hpp"

#include <algorithm>
#include <numeric>

namespace epimine::discover {
namespace {

// The board is laid out anew when one cell in this many is absorbed.
constexpr size_t kCellsPerAbsorbed = 8;

// Returns the share of the pattern's evidence that leaves with these instances.
double remove_instances(Pattern& pattern, const std::vector<char>& leaves) {
  const size_t before = pattern.count();
  for (std::vector<Tick>& ticks : pattern.ticks) {
    size_t kept = 0;
    for (size_t instance = 0; instance < before; ++instance) {
      ticks[kept] = ticks[instance];
      kept += !leaves[instance];
    }
    ticks.resize(kept);
    if (kept < ticks.capacity() / 2) ticks.shrink_to_fit();
  }
  ++pattern.version;
  const double bits =
      pattern.bits * static_cast<double>(before - pattern.count()) / static_cast<double>(before);
  pattern.bits -= bits;
  return bits;
}

void sort_instances(Pattern& pattern) {
  if (std::ranges::is_sorted(pattern.ticks[0])) return;
  std::vector<uint32_t> order(pattern.count());
  std::iota(order.begin(), order.end(), 0u);
  std::ranges::stable_sort(order, {},
                           [&](uint32_t instance) { return pattern.ticks[0][instance]; });
  for (std::vector<Tick>& ticks : pattern.ticks) {
    const std::vector<Tick> unsorted = ticks;
    std::ranges::transform(order, ticks.begin(),
                           [&](uint32_t instance) { return unsorted[instance]; });
  }
}

}  // namespace

bool Pattern::shares_an_event_with(const Pattern& other) const {
  if (events.size() > other.events.size()) return other.shares_an_event_with(*this);
  return std::ranges::any_of(
      events, [&](Event event) { return std::ranges::binary_search(other.events, event); });
}

Board::Board(const Sequence& sequence, const TimeGrid& grid, Control& control)
    : sequence_(sequence), grid_(grid), patterns_(1) {
  control.expect(2 * sizeof(Tick) * (sequence.event_count() + 2 * size_t{sequence.tick_count()}));
  for (Event event = 0; event < sequence.distinct_events(); ++event) {
    control.check_at(event);
    const auto ticks = sequence.locations(event);
    if (ticks.size() < kLeastCount) {
      rare_events_.push_back(event);
    } else {
      patterns_.push_back({{{event}}, {event}, {{ticks.begin(), ticks.end()}}});
    }
  }
  lay_out(control);
}

void Board::tidy(Control& control) {
  if (absorbed_ * kCellsPerAbsorbed > cells_.size()) lay_out(control);
}

void Board::lay_out(Control& control) {
  uint64_t visited = 0;
  const auto for_cells = [&](auto&& visit) {
    for (PatternId id = 1; id < patterns_.size(); ++id) {
      for (const Tick tick : patterns_[id].ticks[0]) {
        control.check_at(++visited);
        visit(tick, id);
      }
    }
    for (const Event event : rare_events_) {
      control.check_at(++visited);
      for (const Tick tick : sequence_.locations(event)) visit(tick, kNobody);
    }
  };
  // This holds each tick's cell count first, and its column afterwards.
  column_from_.assign(size_t{sequence_.tick_count()} + 1, 0);
  for_cells([&](Tick tick, PatternId) { ++column_from_[tick]; });
  tick_at_.clear();
  first_cell_.assign(1, 0);
  uint32_t cells = 0;
  for (size_t tick = 0; tick < column_from_.size(); ++tick) {
    const uint32_t width = std::exchange(column_from_[tick], static_cast<Column>(tick_at_.size()));
    if (width == 0) continue;
    tick_at_.push_back(static_cast<Tick>(tick));
    first_cell_.push_back(std::exchange(cells, cells + width));
  }
  // One column past the last lets every lookup succeed.
  tick_at_.push_back(sequence_.tick_count());
  cells_.resize(cells);
  for_cells([&](Tick tick, PatternId id) { cells_[first_cell_[column_from_[tick] + 1]++] = id; });
  absorbed_ = 0;
  ++version_;
}

PatternId Board::id_of(Steps steps) {
  const auto [entry, is_new] = joined_.try_emplace(steps, static_cast<PatternId>(patterns_.size()));
  if (is_new) {
    Pattern& pattern = patterns_.emplace_back();
    for (const auto& step : steps)
      pattern.events.insert(pattern.events.end(), step.begin(), step.end());
    std::ranges::sort(pattern.events);
    pattern.ticks.resize(steps.size());
    pattern.steps = std::move(steps);
  }
  return entry->second;
}

void Board::replace_cell(Tick tick, PatternId old, PatternId with) {
  *std::find(cells_.begin() + first_cell_[column_from_[tick]], cells_.end(), old) = with;
}

PatternId Board::join(PatternId first, PatternId second, std::span<const InstancePair> pairs,
                      double bits, double lift) {
  Steps steps;
  std::vector<std::pair<size_t, size_t>> sources;
  interleave(patterns_[first], patterns_[second], pairs[0], [&](size_t step, size_t other) {
    auto& events = steps.emplace_back();
    if (step != kNoStep) events = patterns_[first].steps[step];
    if (other != kNoStep) {
      const auto& more = patterns_[second].steps[other];
      events.insert(events.end(), more.begin(), more.end());
      std::ranges::sort(events);
    }
    sources.emplace_back(step, other);
  });
  const PatternId id = id_of(std::move(steps));
  Pattern &a = patterns_[first], &b = patterns_[second], &joined = patterns_[id];

  for (const double part : {a.lift, b.lift}) lift = part == 0 ? lift : std::min(lift, part);
  if (pairs.size() > joined.count()) joined.lift = lift;
  for (size_t step = 0; step < sources.size(); ++step) {
    const auto [own, other] = sources[step];
    for (const auto& [i, j] : pairs) {
      joined.ticks[step].push_back(own != kNoStep ? a.ticks[own][i] : b.ticks[other][j]);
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
