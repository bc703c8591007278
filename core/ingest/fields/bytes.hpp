// Finds and counts bytes eight at a time, without instructions that only some processors have.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>

namespace epimine::fields {

inline constexpr uint64_t kEachByte = 0x0101010101010101;

// These two set the top bit of the first byte that fits. Later bytes may be marked wrongly.
inline uint64_t bytes_below(uint64_t word, uint8_t limit) {
  return (word - kEachByte * limit) & ~word & kEachByte * 0x80;
}

inline uint64_t bytes_equal(uint64_t word, char wanted) {
  return bytes_below(word ^ kEachByte * static_cast<uint8_t>(wanted), 1);
}

// The first byte that `mark` marks in a word, or `end`.
template <class Mark>
const char* find_marked(const char* at, const char* end, Mark mark) {
  if constexpr (std::endian::native == std::endian::little) {
    for (uint64_t word; end - at >= 8; at += 8) {
      std::memcpy(&word, at, 8);
      if (const uint64_t marks = mark(word)) return at + std::countr_zero(marks) / 8;
    }
  }
  while (at < end && !(mark(uint64_t{static_cast<uint8_t>(*at)}) & 0x80)) ++at;
  return at;
}

inline bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

}  // namespace epimine::fields
