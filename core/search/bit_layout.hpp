// A head as bit planes; bit_kernels.hpp describes them.
#pragma once

#include <vector>

#include "search/bit_kernels.hpp"
#include "search/engine.hpp"

namespace epimine {

// Which lane takes which bit. Lanes of like length share a block, so that one burst does not
// lengthen all blocks, and so do lanes of like weight, so that most blocks need one digit.
struct LaneOrder {
  explicit LaneOrder(const Head& head);

  Buffer<LaneId> lanes;           // by bit
  std::vector<uint32_t> lengths;  // by block
  uint64_t slots = 0;
};

struct BitLayout final : Layout {
  BitLayout(Head& source, LaneOrder order, const Problem& problem, Meter& meter);

  std::unique_ptr<Engine> start(Meter& meter) const override;
  bool is_bit_sliced() const override { return true; }

  const Bits* plane(Step step) const { return planes.data() + step * slots; }

  const Head& head;
  const BitKernels& kernels;
  Weight min_support;
  size_t slots;

  Buffer<LaneId> lane_at;   // by bit
  Buffer<uint32_t> bit_of;  // by lane
  std::vector<Span> blocks;
  std::vector<Bits> digits;
  std::vector<Bits> weighted;  // by block: the lanes whose weight is not 0
  Buffer<Bits> planes;         // by step
  Lists<ClaimWord> claims;     // by rival
  Lists<Bits> owned;           // by rival, then block; empty where Rival::owned is

 private:
  void write_blocks(std::span<const uint32_t> lengths);
  void write_planes(Meter& meter);
  void write_claims(Meter& meter);
};

inline uint64_t& word_of(Bits& bits, uint32_t bit) { return bits.words[bit % kBlockLanes / 64]; }
inline uint64_t mask_of(uint32_t bit) { return uint64_t{1} << bit % 64; }

}  // namespace epimine
