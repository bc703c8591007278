// Cuts a sequence into chunks of time, so that a range can be read without the rest.
#pragma once

#include "ingest/state/block.hpp"

namespace epimine::count {

struct Chunks {
  // By chunk, group and time.
  RowColumns rows;
  // The end of each chunk's rows.
  Column ends;
};

// Chunk i has the times from cuts[i - 1] up to cuts[i], which rise.
Chunks cut_by_time(const Sequence& sequence, std::span<const Time> cuts);

}  // namespace epimine::count
