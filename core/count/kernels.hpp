// The inner loop of counting. kernels.cpp is compiled once for each instruction set, so this header
// must stay free of inline functions.
//
// A lane is one start of a head, and is a bit. Slot j of an event's plane has the lanes that hold
// the event at the j-th tick of their window.
#pragma once

#include <cstddef>
#include <cstdint>

#include "search/engines/bit_kernels.hpp"

namespace epimine::count {

inline constexpr uint32_t kLanes = 1024;
using Bits = BitsOf<kLanes>;

// A node of a prefix tree, in depth-first order.
struct Node {
  // Its event, as numbered among those below its head.
  uint32_t plane;
  uint32_t depth;
  // Itself and all below it.
  uint32_t size;
  bool starts_step;
};

// The slots in which an episode's last step can lie.
struct Slots {
  uint32_t from, to;
};

struct Block {
  // `width` slots for each event.
  const Bits* planes;
  uint32_t width;
  // Room for each depth and one more: 2 * `width` Bits, and one Slots.
  Bits* stack;
  Slots* slots;
};

// Adds to the count of each of the `nodes` of one head the lanes that hold its episode.
using Kernel = void (*)(const Node* nodes, const Block& block, int64_t* counts);

void portable_count(const Node* nodes, const Block& block, int64_t* counts);
void avx2_count(const Node* nodes, const Block& block, int64_t* counts);
void avx512_count(const Node* nodes, const Block& block, int64_t* counts);

}  // namespace epimine::count
