// A hint to the cache, for loops that know a few turns ahead which memory they will need.
#pragma once

namespace epimine {

#ifdef __GNUC__
[[gnu::always_inline]] inline void prefetch(const void* address) { __builtin_prefetch(address); }
#else
inline void prefetch(const void*) {}
#endif

}  // namespace epimine
