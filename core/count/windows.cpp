#include "count/windows.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>

#include "ingest/state/varint.hpp"
#include "runtime/hash.hpp"
#include "sequence/limits.hpp"

namespace epimine::count {
namespace {

void require(bool holds) {
  if (!holds) throw std::invalid_argument("the windows are damaged");
}

}  // namespace

uint64_t Windows::start_count() const {
  return reach.size() - static_cast<size_t>(std::ranges::count(reach, 0u));
}

std::vector<int64_t> Windows::supports(Event bound, bool starts_only) const {
  std::vector<int64_t> counts(bound);
  for (Tick tick = 0; tick < tick_count(); ++tick) {
    if (starts_only && !reach[tick]) continue;
    for (const Event event : events_at(tick)) ++counts.at(event);
  }
  return counts;
}

void Windows::append(const Windows& other) {
  if (other.events.size() > kMaxEvents - events.size()) throw std::length_error("too many events");
  const uint32_t base = offsets.back();
  for (Tick tick = 1; tick <= other.tick_count(); ++tick) {
    offsets.push_back(base + other.offsets[tick]);
  }
  events.insert(events.end(), other.events.begin(), other.events.end());
  reach.insert(reach.end(), other.reach.begin(), other.reach.end());
}

Windows ticks_of(const Sequence& sequence) {
  Windows windows;
  auto& offsets = windows.offsets;
  // Counted two places on, so that filling moves each start to where it belongs.
  offsets.assign(size_t{sequence.tick_count()} + 2, 0);
  for (Event event = 0; event < sequence.distinct_events(); ++event) {
    for (const size_t tick : sequence.locations(event)) ++offsets[tick + 2];
  }
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  windows.events.resize(sequence.event_count());
  for (Event event = 0; event < sequence.distinct_events(); ++event) {
    for (const Tick tick : sequence.locations(event)) windows.events[offsets[tick + 1]++] = event;
  }
  offsets.pop_back();
  windows.reach.resize(sequence.tick_count());
  return windows;
}

Windows windows_of(const Sequence& sequence, uint64_t window, std::optional<Time> low,
                   std::optional<Time> high) {
  Windows windows = ticks_of(sequence);
  const auto times = sequence.times();
  const auto starts = sequence.group_starts();
  for (size_t group = 0; group + 1 < starts.size(); ++group) {
    const Tick last = starts[group + 1];
    for (Tick tick = starts[group], end = tick; tick < last; ++tick) {
      if ((low && times[tick] < *low) || (high && times[tick] >= *high)) continue;
      end = std::max(end, tick + 1);
      while (end < last && elapsed(times[tick], times[end]) < window) ++end;
      windows.reach[tick] = end - tick;
    }
  }
  return windows;
}

Windows renumbered(const Windows& windows, std::span<const int64_t> numbers) {
  Windows kept;
  kept.events.reserve(windows.events.size());
  kept.offsets.reserve(windows.offsets.size());
  std::vector<Tick> kept_before(size_t{windows.tick_count()} + 1);
  for (Tick tick = 0; tick < windows.tick_count(); ++tick) {
    for (const Event event : windows.events_at(tick)) {
      require(event < numbers.size());
      if (numbers[event] >= 0) kept.events.push_back(static_cast<Event>(numbers[event]));
    }
    const auto size = static_cast<uint32_t>(kept.events.size());
    if (size > kept.offsets.back()) kept.offsets.push_back(size);
    kept_before[tick + 1] = static_cast<Tick>(kept.offsets.size() - 1);
  }
  kept.reach.reserve(kept_before.back());
  for (Tick tick = 0; tick < windows.tick_count(); ++tick) {
    if (kept_before[tick + 1] == kept_before[tick]) continue;
    kept.reach.push_back(kept_before[tick + windows.reach[tick]] - kept_before[tick]);
  }
  return kept;
}

Windows sampled(const Windows& windows, double rate, uint64_t seed, uint64_t most_events) {
  while (true) {
    Windows sample;
    const auto limit = static_cast<uint64_t>(std::clamp(rate, 0.0, 1.0) * 0x1p53);
    for (Tick tick = 0, end = 0; tick < windows.tick_count(); ++tick) {
      const uint32_t reach = scramble(seed, tick) >> 11 < limit ? windows.reach[tick] : 0;
      end = std::max(end, tick + reach);
      if (tick >= end) continue;
      const auto events = windows.events_at(tick);
      sample.events.insert(sample.events.end(), events.begin(), events.end());
      sample.offsets.push_back(static_cast<uint32_t>(sample.events.size()));
      sample.reach.push_back(reach);
    }
    if (sample.events.size() <= most_events) return sample;
    rate *= 0.9 * static_cast<double>(most_events) / static_cast<double>(sample.events.size());
  }
}

std::vector<uint8_t> encode(const Windows& windows) {
  constexpr size_t kMostBytes = 5;
  std::vector<uint8_t> bytes(kMostBytes * (2 + 2 * windows.reach.size() + windows.events.size()));
  uint8_t* out = put_varint(put_varint(bytes.data(), windows.tick_count()), windows.events.size());
  for (Tick tick = 0; tick < windows.tick_count(); ++tick) {
    out = put_varint(put_varint(out, windows.reach[tick]), windows.events_at(tick).size());
    for (const Event event : windows.events_at(tick)) out = put_varint(out, event);
  }
  return {bytes.data(), out};
}

Windows decode(std::span<const uint8_t> bytes) {
  const uint8_t *at = bytes.data(), *const end = at + bytes.size();
  const auto next = [&](uint64_t most) {
    const auto number = take_varint(at, end);
    require(number && *number <= std::min<uint64_t>(most, UINT32_MAX));
    return static_cast<uint32_t>(*number);
  };
  Windows windows;
  const Tick ticks = next(bytes.size());
  windows.reach.resize(ticks);
  windows.offsets.resize(size_t{ticks} + 1);
  windows.events.resize(next(bytes.size()));
  uint32_t row = 0;
  for (Tick tick = 0; tick < ticks; ++tick) {
    windows.reach[tick] = next(ticks - tick);
    windows.offsets[tick + 1] = row + next(windows.events.size() - row);
    while (row < windows.offsets[tick + 1]) windows.events[row++] = next(UINT32_MAX);
  }
  require(at == end && row == windows.events.size());
  return windows;
}

}  // namespace epimine::count
