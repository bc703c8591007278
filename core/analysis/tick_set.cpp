#include "analysis/tick_set.hpp"

#include <algorithm>

namespace epimine::analysis {
namespace {

// At this density the bitmap takes eight times the memory of the list.
constexpr uint64_t kMostTicksPerMember = 256;

}  // namespace

size_t gallop(std::span<const Tick> ticks, size_t from, Tick tick) {
  size_t probe = from;
  for (size_t stride = 1; probe < ticks.size() && ticks[probe] < tick; stride *= 2) {
    from = probe + 1;
    probe += stride;
  }
  const Tick* first = ticks.data();
  const Tick* found = std::lower_bound(first + from, first + std::min(probe, ticks.size()), tick);
  return static_cast<size_t>(found - first);
}

void TickSet::index(Tick tick_count) {
  if (!bits_.empty() || ticks_.size() * kMostTicksPerMember < tick_count) return;
  bits_.assign(size_t{tick_count} / 64 + 2, 0);
  for (const Tick tick : ticks_) bits_[tick / 64] |= uint64_t{1} << (tick % 64);
}

}  // namespace epimine::analysis
