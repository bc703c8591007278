// Keeps the order of rows that share a time, by adding to each time the row's *rank*: how many rows
// with that time came before it. The rank goes into low digits that are zero in every time.
//
// Ranks count over all groups. A stream in time order thus has strictly rising times, and whatever
// takes it needs to know nothing of ranks.
#pragma once

#include <deque>
#include <optional>
#include <unordered_map>
#include <utility>
#include <vector>

#include "ingest/rows/rows.hpp"

namespace epimine::ingest {

// What decides how many digits are free for ranks. The times are first floored to a resolution.
struct TimeSpread {
  uint64_t largest_magnitude = 0;
  uint64_t common_divisor = 0;
  // Whether more rows are earlier than the row before them than are later.
  bool falls = false;
};

TimeSpread spread_of(const Rows& rows, uint64_t resolution, Control& control);

// Remembers how many rows have had each time, so that rows may come in any order and in many calls.
class Ranker {
 public:
  using Count = std::pair<Time, uint32_t>;

  Ranker() = default;
  // Goes on from what counts() gave.
  explicit Ranker(const std::vector<Count>& counts);

  // Floors each time to `resolution`, multiplies it by `factor` and adds its rank. The caller sees
  // to it that the products fit. Returns the highest rank, or nothing if a rank would reach `room`.
  // The rows are then of no use.
  std::optional<uint32_t> rank(Rows& rows, uint64_t resolution, Time factor, uint32_t room,
                               Control& control);
  // No more rows will come before `time`.
  void forget_before(Time time);
  // In time order.
  std::vector<Count> counts() const;

 private:
  uint32_t& count_of(Time time);

  // The times that were the latest when they first came, which in most logs is all of them.
  std::deque<Count> rising_;
  std::unordered_map<Time, uint32_t> others_;
  size_t others_after_forgetting_ = 0;
};

}  // namespace epimine::ingest
