// A head written as the bit planes that bit_kernels.hpp describes. It is built once for each head
// that gets the bit-sliced engine, and is shared by all threads that search below that head.
#pragma once

#include <vector>

#include "search/engines/bit_kernels.hpp"
#include "search/engines/engine.hpp"

namespace epimine {

// Which lane takes which bit. Lanes of like length share a block, so that one burst does not
// lengthen all blocks, and so do lanes of like weight, so that most blocks need one digit.
struct LaneOrder {
  explicit LaneOrder(const Head& head);

  uint32_t block_lanes;
  Buffer<LaneId> lanes;           // by bit
  std::vector<uint32_t> lengths;  // by block
  std::vector<uint32_t> widths;   // by block, under gaps: the most positions from step to step
  uint64_t slots = 0, links = 0;
  uint64_t positions = 0;  // of all lanes together
};

// Claims of this length or more count as equally long.
inline constexpr uint32_t kLongClaim = 31;

template <uint32_t Lanes>
struct BitLayout final : Layout {
  using Bits = BitsOf<Lanes>;
  using Span = SpanOf<Lanes>;

  // Takes the claims of `source`.
  BitLayout(Head& source, LaneOrder order, const Problem& problem, Meter& meter);

  std::unique_ptr<Engine> start(Meter& meter) const override;
  bool is_bit_sliced() const override { return true; }

  const Bits* plane(Step step) const { return planes.data() + step * slots; }

  const Head& head;
  const BitKernels<Lanes>& kernels;
  Weight min_support;
  size_t slots;
  size_t tokens_per_lane = 0;

  Buffer<LaneId> lane_at;   // by bit
  Buffer<uint32_t> bit_of;  // by lane
  std::vector<Span> blocks;
  std::vector<Bits> digits;
  std::vector<Bits> weighted;  // by block: the lanes whose weight is not 0
  Buffer<Bits> planes;         // by step
  // By step: the weight of its lanes. If this is empty, the planes' last slots are not written.
  std::vector<Weight> step_weights;
  Lists<ClaimPiece> claims;       // by rival, the longest first
  Buffer<ClaimBits> claim_lanes;  // by piece
  Lists<Bits> owned;              // by rival, then block; empty where Rival::owned is
  // Under gaps:
  std::vector<LinksOf<Lanes>> links;  // by block
  std::vector<Bits> link_planes;
  std::vector<Bits> first_room;  // the plane of the head's room

 private:
  void write_links(std::span<const uint32_t> widths, size_t count, Meter& meter);
  void write_blocks(std::span<const uint32_t> lengths);
  void write_planes(Meter& meter);
  void scatter_tokens(Meter& meter);
  void transpose_cells(Meter& meter);
  void write_holders(Meter& meter);
  void write_claims(Meter& meter);
  void write_owned_lanes();
};

std::unique_ptr<Layout> lay_out_bits(Head& head, LaneOrder order, const Problem& problem,
                                     Meter& meter);

template <uint32_t Lanes>
uint64_t& word_of(BitsOf<Lanes>& bits, uint32_t bit) {
  return bits.words[bit % Lanes / 64];
}
inline uint64_t mask_of(uint32_t bit) { return uint64_t{1} << bit % 64; }

}  // namespace epimine
