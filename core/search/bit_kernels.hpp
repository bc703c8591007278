// The inner loops of the bit-sliced engine. bit_kernels.cpp is compiled once for each instruction
// set, so this header must stay free of inline functions: the linker would keep just one copy.
//
// Lanes come in blocks of 256. A block whose longest lane has n positions takes n + 1 consecutive
// *slots* of a *plane*, an array of Bits:
//   in a step's plane, slot j has the lanes that hold the step at their position j;
//   in an episode's plane, slot j has the lanes in which the episode ends before position j, so
//   the block's last slot has the live lanes.
#pragma once

#include <cstddef>
#include <cstdint>

namespace epimine {

inline constexpr uint32_t kBlockLanes = 256;

struct alignas(32) Bits {
  uint64_t words[kBlockLanes / 64];
};

// Some lanes of one block, and the slots that matter for them. Slots below `from` are not written.
struct alignas(64) Span {
  Bits lanes;
  const Bits* digits;  // the block's weights in binary, highest digit first
  uint32_t digit_count;
  uint32_t weight;  // of `lanes`
  uint32_t from, to;
  uint32_t block;
  uint32_t link;  // the same block's place in a related list of spans
};

// Claims of one weight on one word of an episode's plane.
struct ClaimWord {
  uint64_t lanes;
  uint32_t word;
  uint32_t weight;
};

// What a loop found, and how many slots it read.
struct Outcome {
  uint64_t work;
  uint32_t weight;
  uint32_t count;
};

struct BitKernels {
  // Writes the plane and the live spans of an episode with one more step.
  Outcome (*extend)(const Span* spans, size_t count, const Bits* ended, const Bits* step,
                    Bits* next_ended, Span* next_spans);
  // Copies spans with only the lanes that `open` has for their block, until `most` lanes are in.
  Outcome (*keep_open)(const Span* spans, size_t count, const Bits* open, uint32_t most,
                       Span* kept);

  // Weighs the lanes that hold `step` where `allowed`, until `need` have hit or over `slack`
  // missed.
  Outcome (*weigh_hits)(const Span* spans, size_t count, const Bits* allowed, const Bits* step,
                        uint32_t need, uint32_t slack);
  // Counts spans up to the first in which a lane misses.
  Outcome (*count_full)(const Span* spans, size_t count, const Bits* allowed, const Bits* step);
  // Counts spans up to the first in which a lane has `step` without `other` before it.
  Outcome (*count_preceded)(const Span* spans, size_t count, const Bits* allowed, const Bits* other,
                            const Bits* step, bool ties);
  // Weighs the claims that the episode meets, with the same early ends as weigh_hits.
  Outcome (*weigh_claims)(const ClaimWord* claims, size_t count, const Bits* ended, uint32_t need,
                          uint32_t slack);

  // In a sweep, slot j of `fits` has the lanes in which the later steps fit after position j.
  // Starts it with no later steps, allowing only positions up to the episode's end if `free`.
  Outcome (*start_fits)(const Span* spans, size_t count, const Bits* ended, bool free, Bits* fits);
  // Makes `step` the first of the later steps.
  Outcome (*prepend)(Span* spans, size_t count, const Bits* step, Bits* fits);
  // Writes the region between an episode and the later steps. Weighs it unless `all_lanes`, where
  // it stops at the first span in which a lane has no room.
  Outcome (*between)(const Span* spans, size_t count, const Bits* ended, const Bits* fits,
                     bool all_lanes, Bits* allowed, Span* region);
};

extern const BitKernels portable_kernels;
extern const BitKernels avx2_kernels;
extern const BitKernels avx512_kernels;

}  // namespace epimine
