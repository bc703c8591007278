#include "search/share.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/hash.hpp"

namespace epimine {

std::optional<Share> Share::among(uint64_t first, uint32_t takers, uint64_t name) const {
  const auto shifted = static_cast<uint32_t>((uint64_t{place} + count - first % count) % count);
  if (shifted >= takers) return std::nullopt;
  return Share{shifted, takers, scramble(seed, name)};
}

// Subtrees differ in size by orders of magnitude, and `sizes` is only a guess. So a child with a
// fraction f of the size goes to sqrt(f) of the parts, not f: the parts overlap near the root,
// where nodes are few, and each ends up with many small subtrees from all over the tree.
std::vector<std::optional<Share>> Share::of_children(std::span<const uint64_t> sizes) const {
  const auto total = static_cast<double>(std::accumulate(sizes.begin(), sizes.end(), uint64_t{0}));
  std::vector<std::optional<Share>> shares;
  uint64_t first = seed % count;
  for (const uint64_t size : sizes) {
    // These operations are correctly rounded and cannot be fused, so all machines agree.
    const double share = count * std::sqrt(static_cast<double>(size) / total);
    const uint32_t takers = std::clamp(static_cast<uint32_t>(std::ceil(share)), 1u, count);
    shares.push_back(among(first, takers, shares.size()));
    first += takers;
  }
  return shares;
}

}  // namespace epimine
