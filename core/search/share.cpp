#include "search/share.hpp"

#include <algorithm>
#include <cmath>

namespace epimine {

uint64_t scramble(uint64_t seed, uint64_t value) {
  uint64_t mixed = seed + (value + 1) * 0x9e3779b97f4a7c15;
  mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9;
  mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111eb;
  return mixed ^ mixed >> 31;
}

std::optional<Share> Share::among(uint64_t first, uint32_t takers, uint64_t name) const {
  const auto shifted = static_cast<uint32_t>((uint64_t{place} + count - first % count) % count);
  if (shifted >= takers) return std::nullopt;
  return Share{shifted, takers, scramble(seed, name)};
}

// Subtrees differ in size by orders of magnitude, and nothing says which is the large one. So each
// of n children goes to 1/sqrt(n) of the parts, not 1/n: the parts overlap near the root, where
// nodes are few, and each ends up with many small subtrees from all over the tree.
std::optional<Share> Share::of_child(size_t index, size_t children) const {
  if (count == 1) return *this;
  // Division and square root are correctly rounded, so all machines agree.
  const double takers = count / std::sqrt(static_cast<double>(children));
  return among(seed % count + index * count / children, std::max(1u, static_cast<uint32_t>(takers)),
               index);
}

}  // namespace epimine
