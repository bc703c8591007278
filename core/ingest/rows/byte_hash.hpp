// Hashing and comparing bytes, quickest for the short keys that most labels are.
#pragma once

#include <cstdint>
#include <cstring>
#include <string_view>

namespace epimine::ingest {

template <class Word>
uint64_t load(const char* at) {
  Word word;
  std::memcpy(&word, at, sizeof word);
  return word;
}

// One to one, so a change within one word always changes the hash.
inline uint64_t mix(uint64_t value) {
  value *= 0x9e3779b97f4a7c15;
  return value ^ value >> 32;
}

// Up to 8 bytes as one word, without a loop. Different bytes of equal length give different words.
inline uint64_t short_word(const char* at, size_t size) {
  if (size >= 4) return load<uint32_t>(at) | load<uint32_t>(at + size - 4) << 32;
  if (size == 0) return 0;
  return load<uint8_t>(at) | load<uint8_t>(at + size / 2) << 8 | load<uint8_t>(at + size - 1) << 16;
}

inline bool same_bytes(std::string_view a, std::string_view b) {
  if (a.size() != b.size()) return false;
  const size_t size = a.size();
  if (size <= 8) return short_word(a.data(), size) == short_word(b.data(), size);
  if (size > 16) return a == b;
  return load<uint64_t>(a.data()) == load<uint64_t>(b.data()) &&
         load<uint64_t>(&a[size - 8]) == load<uint64_t>(&b[size - 8]);
}

// Good in all its bits. Pickled states are checked with it, so it must not change.
inline uint64_t hash_bytes(std::string_view bytes) {
  const size_t size = bytes.size();
  uint64_t hash = mix(size);
  if (size <= 8) return mix(mix(hash ^ short_word(bytes.data(), size)));
  for (size_t at = 0; at + 8 < size; at += 8) hash = mix(hash ^ load<uint64_t>(&bytes[at]));
  return mix(mix(hash ^ load<uint64_t>(&bytes[size - 8])));
}

}  // namespace epimine::ingest
