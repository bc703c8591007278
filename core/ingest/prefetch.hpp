#pragma once

namespace epimine::ingest {

// Starts to bring `address` into the cache, where the compiler knows how.
inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
  __builtin_prefetch(address);
#endif
}

}  // namespace epimine::ingest
