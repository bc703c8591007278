#include "count/kernels.hpp"

#include "search/engines/bit_vector.hpp"

#ifndef EPIMINE_COUNT
#define EPIMINE_COUNT portable_count
#endif

namespace epimine::count {

// Each level of the stack has two planes for its episode. `at` has the lanes in which the last step
// can lie at a slot, and `after` those in which it can lie before the slot. An event that joins the
// step must meet `at`, and one that starts a step must meet `after`.
void EPIMINE_COUNT(const Node* nodes, const Block& block, int64_t* counts) {
  using Vector = VectorOf<kLanes>;
  const size_t width = block.width;
  // The head lies at slot 0. Its first event is taken to join a step that is there in every lane.
  for (uint64_t& word : block.stack[0].words) word = ~uint64_t{0};
  block.slots[0] = {0, 1};

  for (uint32_t index = 0; index < nodes[0].size;) {
    const Node& node = nodes[index];
    const bool starts = node.starts_step && index;
    const Bits* const plane = block.planes + node.plane * width;
    const Bits* const allowed = block.stack + (2 * size_t{node.depth} + starts) * width;
    const Slots parent = block.slots[node.depth];
    const size_t to = starts ? width : parent.to;
    size_t slot = parent.from + starts;
    Vector live{};
    if (node.size == 1) {
      for (; slot < to; ++slot) live = live | (load(allowed[slot]) & load(plane[slot]));
      counts[index++] += total(count_words(live));
      continue;
    }
    while (slot < to && !meet(load(allowed[slot]), load(plane[slot]))) ++slot;
    if (slot >= to) {
      index += node.size;
      continue;
    }
    block.slots[node.depth + 1] = {static_cast<uint32_t>(slot), static_cast<uint32_t>(to)};
    Bits* const at = block.stack + 2 * (size_t{node.depth} + 1) * width;
    Bits* const after = at + width;
    for (; slot < to; ++slot) {
      const Vector here = load(allowed[slot]) & load(plane[slot]);
      store(at[slot], here);
      store(after[slot], live);
      live = live | here;
    }
    for (; slot < width; ++slot) store(after[slot], live);
    counts[index++] += total(count_words(live));
  }
}

}  // namespace epimine::count
