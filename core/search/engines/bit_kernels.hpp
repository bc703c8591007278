// The inner loops of the bit-sliced engine. bit_kernels.cpp is compiled once for each instruction
// set, so this header must stay free of inline functions: the linker would keep just one copy.
//
// Lanes come in blocks of `Lanes`: narrow ones waste less on a small head, and wide ones spread
// the cost of starting a loop. A block whose longest lane has n positions takes n + 1 consecutive
// *slots* of a *plane*, an array of Bits:
//   in a step's plane, slot j has the lanes that hold the step at their position j, and the last
//   slot may have those that hold it anywhere;
//   in an episode's plane, slot j has the lanes in which the episode ends before position j, so
//   the block's last slot has the live lanes;
//   in a room's plane, slot j has the lanes in which the gaps allow the next step at position j.
#pragma once

#include <cstddef>
#include <cstdint>

namespace epimine {

inline constexpr uint32_t kNarrowBlock = 256, kWideBlock = 1024;

template <uint32_t Lanes>
struct alignas(Lanes == kNarrowBlock ? 32 : 64) BitsOf {
  uint64_t words[Lanes / 64];
};

// Some lanes of one block, and the slots that matter for them. Slots below `from` are not written.
template <uint32_t Lanes>
struct SpanOf {
  BitsOf<Lanes> lanes;
  const BitsOf<Lanes>* digits;  // the block's weights in binary, highest digit first
  uint32_t digit_count;
  uint32_t weight;  // of `lanes`
  uint32_t from, to;
  uint32_t block;
  uint32_t link;  // the same block's place in a related list of spans
};

// An episode's plane, and the spans of its live lanes, linked to those of its parent.
template <uint32_t Lanes>
struct LevelOf {
  const BitsOf<Lanes>* ended;
  const SpanOf<Lanes>* spans;
};

template <uint32_t Lanes>
struct SweepOf {
  SpanOf<Lanes>* spans;  // linked to the level before the current step
  size_t count;
  BitsOf<Lanes>* fits;  // slot j has the lanes in which the later steps fit after position j
  BitsOf<Lanes>* allowed;
  SpanOf<Lanes>* region;
};

// The gap limits of one block. Row i has `width` links, and its link d has the lanes in which a
// step at position i may be followed by one at i + 1 + d.
template <uint32_t Lanes>
struct LinksOf {
  const BitsOf<Lanes>* rows;
  uint32_t width;
  uint32_t from;  // the block's first slot
};

// Claims are kept in narrow pieces whatever the block, as many rivals have few.
using ClaimBits = BitsOf<kNarrowBlock>;

struct ClaimPiece {
  uint32_t place;           // in an episode's plane, read as an array of ClaimBits
  uint32_t running_weight;  // of this piece and those before it
  uint16_t digit;           // each claim weighs 2 to this power
  uint16_t length;          // see BitLayout::claims
};

// What a loop found, and how many slots it read.
struct LoopResult {
  uint64_t work;
  uint32_t weight;
  uint32_t count;
};

template <uint32_t Lanes>
struct BitKernels {
  using Bits = BitsOf<Lanes>;
  using Span = SpanOf<Lanes>;

  // Writes the plane and the live spans of an episode with one more step.
  LoopResult (*extend)(const Span* spans, size_t count, const Bits* ended, const Bits* step,
                       Bits* next_ended, Span* next_spans);
  // Copies spans with only the lanes that `open` has for their block, until `most` lanes are in.
  LoopResult (*keep_open)(const Span* spans, size_t count, const Bits* open, uint32_t most,
                          Span* kept);

  // Weighs the lanes that hold `step` where `allowed`, until `need` have hit or over `slack`
  // missed.
  LoopResult (*weigh_hits)(const Span* spans, size_t count, const Bits* allowed, const Bits* step,
                           uint32_t need, uint32_t slack);
  // The same for the lanes that hold `step` anywhere, which reads only the last slot of a block.
  LoopResult (*weigh_holders)(const Span* spans, size_t count, const Bits* step, uint32_t need,
                              uint32_t slack);
  // Counts spans up to the first in which a lane misses.
  LoopResult (*count_full)(const Span* spans, size_t count, const Bits* allowed, const Bits* step);
  // Counts spans up to the first in which an open lane has `step` without `other` before it. The
  // weight is 1 if that is at the first position which the lane is allowed.
  LoopResult (*count_preceded)(const Span* spans, size_t count, const Bits* open,
                               const Bits* allowed, const Bits* other, const Bits* step, bool ties);
  // Weighs the claims that the episode meets, with the same early ends as weigh_hits.
  LoopResult (*weigh_claims)(const ClaimPiece* pieces, const ClaimBits* lanes, size_t count,
                             const Bits* ended, uint32_t need, uint32_t slack);

  // Starts a sweep with no later steps, allowing only positions up to the episode's end if `free`.
  // `blocks` has each block's first slot.
  LoopResult (*start_sweep)(const SweepOf<Lanes>& sweep, const Span* blocks, const Bits* ended,
                            bool free);
  // These two write the region between `before` and the later steps, the second after making
  // `step` the first of those. With `all_lanes`, a span in which some lane has no room is left out.
  LoopResult (*open_step)(const SweepOf<Lanes>& sweep, const LevelOf<Lanes>& before,
                          bool all_lanes);
  LoopResult (*open_gap)(const SweepOf<Lanes>& sweep, const LevelOf<Lanes>& before, bool all_lanes,
                         const Bits* step);

  // Writes the room of an episode whose last step is `step`, from its parent's room. `ends` is
  // scratch space.
  LoopResult (*write_room)(const Span* spans, size_t count, const LinksOf<Lanes>* links,
                           const Bits* before, const Bits* step, Bits* ends, Bits* room);
  // Writes the spans of the lanes and slots that have any room.
  LoopResult (*open_room)(const Span* spans, size_t count, const Bits* room, Span* region);
  // Counts spans up to the first in which `step` is in the room, but not within the gaps after an
  // `other` that is in the room or, if `ties`, not with `other`.
  LoopResult (*count_linked)(const Span* spans, size_t count, const LinksOf<Lanes>* links,
                             const Bits* room, const Bits* other, const Bits* step, bool ties);

  // For each place of a word, transposes the 64 by 64 bits that `rows` have there.
  void (*transpose)(Bits* rows);
};

struct KernelBuild {
  BitKernels<kNarrowBlock> narrow;
  BitKernels<kWideBlock> wide;
};

extern const KernelBuild portable_kernels;
extern const KernelBuild avx2_kernels;
extern const KernelBuild avx512_kernels;

}  // namespace epimine
