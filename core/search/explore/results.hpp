// Found episodes, the order of a result, and its form as Arrow columns. Threads find episodes in no
// set order, so they are sorted at the end of a run, which makes the result the same for every
// thread count.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "search/prepare/event_sets.hpp"

namespace epimine {

struct Found {
  const SetId* sets;
  uint32_t length;
  uint32_t size;
  Support support;
  Support height = 0;  // the highest threshold at which it is frequent

  std::span<const SetId> steps() const { return {sets, length}; }
  Found kept_in(Arena& arena) const {
    return {arena.keep(steps()).data(), length, size, support, height};
  }
};

// By size, then support (both falling), then labels; or by support first.
struct ResultOrder {
  bool support_first;

  bool operator()(const Found& left, const Found& right) const {
    if (left.support != right.support && (support_first || left.size == right.size)) {
      return left.support > right.support;
    }
    if (left.size != right.size) return left.size > right.size;
    return std::ranges::lexicographical_compare(left.steps(), right.steps());
  }
};

// Arrow's list offsets have 32 bits.
inline constexpr uint64_t kMostResultEvents = INT32_MAX;

// What ordering a result and handing it over adds: the columns below, and Arrow's labels.
inline constexpr uint64_t kResultBytesPerEpisode = 28 + sizeof(Found), kResultBytesPerEvent = 16;

struct Columns {
  Buffer<int32_t> episode_offsets{0};
  Buffer<int32_t> step_offsets{0};
  Buffer<Event> events;
  Buffer<int64_t> support, length, size;
};

Columns to_columns(std::span<const Found> found, const EventSets& sets, unsigned threads,
                   Control& control);

// Sorting in short runs as episodes arrive leaves little to do when a run is stopped.
inline constexpr size_t kRunEpisodes = 1 << 15;

// All that a search found, in sorted runs.
struct SortedRuns {
  std::shared_ptr<const EventSets> sets;
  ResultOrder order{false};
  unsigned threads = 1;
  std::vector<Buffer<Found>> runs;
  std::vector<Arena> arenas;  // what the runs point into

  size_t size() const;
  // In order, whatever the thread count.
  Columns columns(Control& control) const;
};

}  // namespace epimine
