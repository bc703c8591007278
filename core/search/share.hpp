// Divides the subtrees below one head among the parts of a distributed search. The rule depends on
// nothing but the tree, so the parts need no contact. It matters only where a Plan gives a head to
// several parts: in a local search, every node has a single part.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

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

  // This part's share, if it has one, in each child, given a rough size for each.
  std::vector<std::optional<Share>> of_children(std::span<const uint64_t> sizes) const;
};

}  // namespace epimine
