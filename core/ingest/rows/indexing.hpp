// From rows to ticks and location lists.
#pragma once

#include "ingest/rows/rows.hpp"
#include "sequence/log.hpp"

namespace epimine::ingest {

struct Thinning {
  // Times are floored to a multiple of this.
  uint64_t resolution = 1;
  // Then an event is dropped if its group had the same event, dropped or not, less than this
  // before. At 1 that only drops repeats within a tick.
  uint64_t debounce = 1;
};

inline Time floor_to(Time time, uint64_t resolution) {
  if (resolution == 1) return time;
  const auto bits = static_cast<uint64_t>(time);
  const uint64_t excess = time >= 0 ? bits % resolution : resolution - 1 - ~bits % resolution;
  if (excess > elapsed(INT64_MIN, time)) {
    throw BadInput(
        "resolution floors the earliest time to below the 64-bit range; use a finer resolution");
  }
  return static_cast<Time>(bits - excess);
}

// The rows stay, though sorted.
Log snapshot(Rows& rows, Thinning thinning, Control& control);

// Empties `rows` and reuses their memory. If it throws, the rows are still there,
// though perhaps unfinished.
Log finalize(Rows& rows, Thinning thinning, Control& control);

}  // namespace epimine::ingest
