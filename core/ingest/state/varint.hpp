// Numbers in base 128, lowest digit first. The top bit of a byte says that another follows. Pickled
// states are stored this way, so it must not change.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

namespace epimine {

inline constexpr size_t kMostVarintBytes = 10;

// Returns the end of what it wrote.
template <class Byte>
Byte* put_varint(Byte* out, uint64_t value) {
  for (; value >= 0x80; value >>= 7) *out++ = static_cast<Byte>(value | 0x80);
  *out++ = static_cast<Byte>(value);
  return out;
}

// Moves `at` past the number. Gives nothing if the number is cut short or too long.
template <class Byte>
std::optional<uint64_t> take_varint(const Byte*& at, const Byte* end) {
  uint64_t value = 0;
  for (unsigned shift = 0; shift < 64 && at != end; shift += 7) {
    const auto digit = static_cast<uint8_t>(*at++);
    value |= uint64_t{digit & 0x7fu} << shift;
    if (digit < 0x80) return value;
  }
  return std::nullopt;
}

}  // namespace epimine
