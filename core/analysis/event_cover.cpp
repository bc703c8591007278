#include "analysis/event_cover.hpp"

#include <utility>

#include "runtime/gallop.hpp"

namespace epimine::analysis {
namespace {

constexpr uint64_t kMostTicksPerPlace = 128;

// Unlike std::popcount on plain x86-64, this is inlined and vectorised.
uint32_t count_bits(uint64_t word) {
  word -= (word >> 1) & 0x5555555555555555;
  word = (word & 0x3333333333333333) + ((word >> 2) & 0x3333333333333333);
  word = (word + (word >> 4)) & 0x0f0f0f0f0f0f0f0f;
  return static_cast<uint32_t>((word * 0x0101010101010101) >> 56);
}

}  // namespace

EventCover::EventCover(std::span<const Tick> locations, Tick tick_count)
    : locations_(locations),
      covered_(locations.size() / 64 + 1),
      left_(static_cast<uint32_t>(locations.size())) {
  if (locations.size() * kMostTicksPerPlace < tick_count) return;
  blocks_.resize(size_t{tick_count} / 64 + 1);
  for (uint32_t place = left_; place-- > 0;) {
    Block& block = blocks_[locations[place] / 64];
    block.ticks |= uint64_t{1} << (locations[place] % 64);
    block.first_place = place;
  }
}

void EventCover::find_places(std::span<const Tick> ticks, uint32_t* out) const {
  if (blocks_.empty()) {
    size_t place = 0;
    for (const Tick tick : ticks) {
      place = gallop(locations_, place, tick);
      *out++ = static_cast<uint32_t>(place);
    }
    return;
  }
  for (const Tick tick : ticks) {
    const Block& block = blocks_[tick / 64];
    *out++ = block.first_place + count_bits(block.ticks & ((uint64_t{1} << (tick % 64)) - 1));
  }
}

uint32_t EventCover::count_uncovered(Places places) const {
  uint32_t count = 0;
  for (size_t word = 0; word < words(); ++word) count += count_bits(places[word] & ~covered_[word]);
  return count;
}

uint32_t EventCover::count_uncovered(std::span<const uint32_t> places, Places zeros) const {
  mark(places, zeros);
  uint32_t count = 0;
  for (const uint32_t place : places) {
    count += count_bits(std::exchange(zeros[place / 64], 0) & ~covered_[place / 64]);
  }
  return count;
}

void EventCover::cover(Places places) {
  left_ -= count_uncovered(places);
  for (size_t word = 0; word < words(); ++word) covered_[word] |= places[word];
}

}  // namespace epimine::analysis
