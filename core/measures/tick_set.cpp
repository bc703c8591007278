#include "measures/tick_set.hpp"

namespace epimine::measures {
namespace {

// At this density the bitmap takes eight times the memory of the list.
constexpr uint64_t kMostTicksPerMember = 256;

}  // namespace

void TickSet::index(Tick tick_count) {
  if (!bits_.empty() || ticks_.size() * kMostTicksPerMember < tick_count) return;
  bits_.assign(size_t{tick_count} / 64 + 2, 0);
  for (const Tick tick : ticks_) bits_[tick / 64] |= uint64_t{1} << (tick % 64);
}

}  // namespace epimine::measures
