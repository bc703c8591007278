// A column of text that a scanner fills from one block of a file, in the layout of an Arrow array.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <vector>

namespace epimine::fields {

// A block must be shorter than this, as the offsets into a column's text have 32 bits.
inline constexpr size_t kMaxBlockBytes = size_t{1} << 30;

class Column {
 public:
  // Value i lies between offsets i and i + 1 of the text.
  std::vector<int32_t> offsets{0};
  // The values that are missing, in rising order.
  std::vector<int32_t> missing;

  size_t size() const { return offsets.size() - 1; }

  // Adds to the current value. All bytes up to `readable` may be read.
  void append(const char* begin, const char* end, const char* readable) {
    const auto length = static_cast<size_t>(end - begin);
    if (used_ + length + kShort > text_.size()) text_.resize(2 * (used_ + length + kShort));
    // A copy of a fixed length needs no call, and most values are short.
    if (length <= kShort && readable - begin >= static_cast<ptrdiff_t>(kShort)) {
      std::memcpy(&text_[used_], begin, kShort);
    } else {
      std::memcpy(&text_[used_], begin, length);
    }
    used_ += length;
  }

  bool value_is_empty() const { return used_ == static_cast<size_t>(offsets.back()); }
  void end_value() { offsets.push_back(static_cast<int32_t>(used_)); }
  void add_missing() {
    missing.push_back(static_cast<int32_t>(size()));
    end_value();
  }

  // Keeps the first `count` values.
  void truncate(size_t count) {
    offsets.resize(count + 1);
    used_ = static_cast<size_t>(offsets.back());
    std::erase_if(missing, [&](int32_t index) { return static_cast<size_t>(index) >= count; });
  }

  // Makes room for `factor` times as much as it holds.
  void expect(size_t factor) {
    offsets.reserve(offsets.size() * factor);
    text_.resize(std::max(text_.size(), used_ * factor));
  }

  std::vector<char> take_text() {
    text_.resize(used_);
    return std::move(text_);
  }

 private:
  static constexpr size_t kShort = 32;

  std::vector<char> text_;
  size_t used_ = 0;
};

// After this many rows, the scanners size their columns for the whole block.
inline constexpr size_t kRowsMeasured = 64;

// Arrow's bitmap of the values that are not missing.
inline std::vector<uint8_t> validity(size_t size, const std::vector<int32_t>& missing) {
  std::vector<uint8_t> bits((size + 7) / 8, 0xff);
  for (const int32_t index : missing) bits[index / 8] &= static_cast<uint8_t>(~(1 << index % 8));
  return bits;
}

}  // namespace epimine::fields
