// Which of one event's ticks are covered.
#pragma once

#include <span>
#include <vector>

#include "sequence/sequence.hpp"

namespace epimine::analysis {

// A tick's place is its index in the event's location list. A set of places is a bitmap.
using Places = std::span<uint64_t>;

class EventCover {
 public:
  EventCover(std::span<const Tick> locations, Tick tick_count);

  size_t words() const { return covered_.size(); }
  uint32_t left() const { return left_; }

  // Writes the place of each of `ticks`, which hold the event and never fall, to `out`.
  void find_places(std::span<const Tick> ticks, uint32_t* out) const;

  uint32_t count_uncovered(Places places) const;
  // The same for a list in any order, with repeats. `zeros` is scratch, and left as it was found.
  uint32_t count_uncovered(std::span<const uint32_t> places, Places zeros) const;

  void cover(Places places);

 private:
  struct Block {
    uint64_t ticks = 0;
    uint32_t first_place = 0;
  };

  std::span<const Tick> locations_;
  // One for every 64 ticks of the sequence, or none if the event is rare.
  std::vector<Block> blocks_;
  std::vector<uint64_t> covered_;
  uint32_t left_;
};

inline void mark(std::span<const uint32_t> list, Places places) {
  for (const uint32_t place : list) places[place / 64] |= uint64_t{1} << (place % 64);
}

}  // namespace epimine::analysis
