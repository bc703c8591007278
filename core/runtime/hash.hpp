// Mixing the bits of a number. Workers on different machines must agree on the result, which
// std::hash does not promise.
#pragma once

#include <cstdint>

namespace epimine {

// The finaliser of SplitMix64.
inline uint64_t scramble(uint64_t value) {
  value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9;
  value = (value ^ value >> 27) * 0x94d049bb133111eb;
  return value ^ value >> 31;
}

// A well-mixed function of both arguments.
inline uint64_t scramble(uint64_t seed, uint64_t value) {
  return scramble(seed + (value + 1) * 0x9e3779b97f4a7c15);
}

}  // namespace epimine
