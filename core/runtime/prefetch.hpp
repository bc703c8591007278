// A hint to the cache, for loops that know a few turns ahead which memory they will need.
#pragma once

#include <atomic>

namespace epimine {

#ifdef __GNUC__
// Without the fence, GCC takes a function that only prefetches to have no effect, and drops its
// calls.
[[gnu::always_inline]] inline void prefetch(const void* address) {
  __builtin_prefetch(address);
  std::atomic_signal_fence(std::memory_order_seq_cst);
}
#else
inline void prefetch(const void*) {}
#endif

}  // namespace epimine
