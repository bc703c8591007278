// Turns the times of sorted rows into those of their ticks, in place and in a way that can be
// undone.
#pragma once

#include "ingest/rows/rows.hpp"

namespace epimine::ingest {

// What becomes of 64 rows, a bit each.
struct Marks {
  uint64_t kept;
  // The first kept row of each tick.
  uint64_t opens;
};

// Brings the times of the rows that open a tick to the front. A stop leaves the rows unfinished,
// and finishing them puts every time back.
void gather_tick_times(Rows& rows, Slab<Marks> marks, Control& control);

}  // namespace epimine::ingest
