// Two texts that differ only in their digits have the same *shape*. A log has far fewer shapes than
// lines, so work that treats all digits alike need only be done once for each.
#pragma once

#include <cstdint>
#include <string_view>

#include "ingest/rows/byte_hash.hpp"

namespace epimine::ingest {

// Eight bytes, with each digit among them turned into '0'.
inline uint64_t shape_of(uint64_t word) {
  constexpr uint64_t kEach = 0x0101010101010101;
  const uint64_t values = word ^ kEach * '0';
  const uint64_t over_nine = ((values & kEach * 0x7F) + kEach * (0x7F - 9)) | values;
  return word & ~((~over_nine >> 7 & kEach) * 0x0F);
}

// The last eight bytes, or all of a shorter text.
inline uint64_t last_word(std::string_view text) {
  return text.size() < 8 ? short_word(text.data(), text.size())
                         : load<uint64_t>(&text[text.size() - 8]);
}

inline uint64_t hash_of_shape(std::string_view text) {
  uint64_t hash = mix(text.size());
  for (size_t at = 0; at + 8 < text.size(); at += 8) {
    hash = mix(hash ^ shape_of(load<uint64_t>(&text[at])));
  }
  return mix(mix(hash ^ shape_of(last_word(text))));
}

inline bool have_one_shape(std::string_view a, std::string_view b) {
  if (a.size() != b.size()) return false;
  uint64_t difference = shape_of(last_word(a)) ^ shape_of(last_word(b));
  for (size_t at = 0; at + 8 < a.size(); at += 8) {
    difference |= shape_of(load<uint64_t>(&a[at])) ^ shape_of(load<uint64_t>(&b[at]));
  }
  return !difference;
}

}  // namespace epimine::ingest
