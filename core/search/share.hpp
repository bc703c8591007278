// Cuts a search into parts that need no contact with each other.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

namespace epimine {

// A node is visited by `count` parts, of which this one is number `place`. Part 0 of them reports
// the node's own results.
struct Share {
  uint32_t place = 0;
  uint32_t count = 1;
  uint64_t seed = 0;

  bool reports() const { return place == 0; }

  // This part's share in `takers` of the node's parts, starting at number `first`, if it has one.
  std::optional<Share> among(uint64_t first, uint32_t takers, uint64_t name) const;

  // This part's share in the child number `index` of `children`, if it has one.
  std::optional<Share> of_child(size_t index, size_t children) const;
};

// A well-mixed function of both arguments, the same on every machine.
uint64_t scramble(uint64_t seed, uint64_t value);

}  // namespace epimine
