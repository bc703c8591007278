// A part of a log reduced to what counting needs: each tick's events, and how far its window goes.
// Times and groups are gone, so parts can be laid end to end.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "sequence/sequence.hpp"

namespace epimine::count {

struct Windows {
  // Tick t has the `events` from offsets[t] up to offsets[t + 1].
  std::vector<uint32_t> offsets{0};
  std::vector<Event> events;
  // The number of ticks in the window that a tick starts, itself included. It is 0 for a tick that
  // is here only for the windows of others, as its own is counted in another part.
  std::vector<uint32_t> reach;

  Tick tick_count() const { return static_cast<Tick>(reach.size()); }
  std::span<const Event> events_at(Tick tick) const {
    return {events.data() + offsets[tick], events.data() + offsets[tick + 1]};
  }
  uint64_t start_count() const;
  // For each event below `bound`, the ticks that hold it: all of them, or those that start.
  std::vector<int64_t> supports(Event bound, bool starts_only) const;
  void append(const Windows& other);
};

// The ticks of `sequence`, with no starts.
Windows ticks_of(const Sequence& sequence);

// The starts are the ticks from `low` up to `high`.
Windows windows_of(const Sequence& sequence, uint64_t window, std::optional<Time> low,
                   std::optional<Time> high);

// Event e becomes numbers[e], or is dropped if that is negative. So are the ticks left empty.
Windows renumbered(const Windows& windows, std::span<const int64_t> numbers);

// Each start is kept, with its window, by the chance `rate`, or by less if that would hold more
// than `most_events`.
Windows sampled(const Windows& windows, double rate, uint64_t seed, uint64_t most_events);

// In base-128 numbers: the counts of ticks and events, and each tick's reach, size and events.
std::vector<uint8_t> encode(const Windows& windows);
// Throws std::invalid_argument unless `bytes` hold whole windows.
Windows decode(std::span<const uint8_t> bytes);

}  // namespace epimine::count
