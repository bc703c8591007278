// The columns of a block: a part of a log on its way from one machine to another.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "sequence/sequence.hpp"

namespace epimine {

using Column = std::vector<int64_t>;

struct RowColumns {
  Column events, groups, times;
};

// One row for each location of each of `events`, by event, group and time. A row's event is its
// position in `events`.
RowColumns list_rows(const Sequence& sequence, std::span<const int64_t> events);

// One row for each tick, all with event 0.
RowColumns list_ticks(const Sequence& sequence);

struct Renumbered {
  Column used;   // The distinct codes, rising.
  Column codes;  // Each code's position in `used`.
};

// Takes memory in proportion to the range of `codes`, which are positions in a dictionary.
Renumbered renumber(std::span<const int64_t> codes);

// Differences between neighbours, divided by their common factor, in seven-bit digits. The factor
// makes whole seconds that are held as nanoseconds cost no more than seconds.
std::vector<uint8_t> pack_column(std::span<const int64_t> values);

// Throws std::invalid_argument unless `bytes` hold a whole column.
Column unpack_column(std::span<const uint8_t> bytes);

// Hashes are not negative, and the same in every process and on every machine.
Column hash_numbers(std::span<const int64_t> values);
// Text i is data[offsets[i]] up to data[offsets[i + 1]].
Column hash_texts(std::span<const int64_t> offsets, std::span<const uint8_t> data);

}  // namespace epimine
