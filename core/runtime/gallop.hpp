// Searching a sorted list from a known place. The cost is the logarithm of the distance moved, so a
// rising series of searches never costs much more than a merge.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

namespace epimine {

// The first place from `from` on whose value is not below `value`.
inline const uint32_t* gallop(const uint32_t* from, const uint32_t* end, uint32_t value) {
  for (int tries = 0; tries < 4; ++tries, ++from) {
    if (from == end || *from >= value) return from;
  }
  ptrdiff_t stride = 8;
  for (; stride < end - from && from[stride] < value; stride *= 4) from += stride;
  return std::lower_bound(from, from + std::min(stride, end - from), value);
}

// The same by index.
inline size_t gallop(std::span<const uint32_t> list, size_t from, uint32_t value) {
  const uint32_t* first = list.data();
  return static_cast<size_t>(gallop(first + from, first + list.size(), value) - first);
}

}  // namespace epimine
