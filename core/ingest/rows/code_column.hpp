// A column of label numbers, each in as few bytes as the largest needs: none while all are 0.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <utility>

#include "ingest/rows/label_table.hpp"
#include "sequence/slab.hpp"

namespace epimine::ingest {

static_assert(std::endian::native == std::endian::little);

class CodeColumn {
 public:
  // Loops take this by value, which keeps it in registers across their stores.
  struct View {
    uint8_t* bytes;
    size_t width;
    Code mask;

    Code operator[](size_t row) const {
      Code code;
      std::memcpy(&code, bytes + row * width, sizeof code);
      return code & mask;
    }
    void set(size_t row, Code code) const {
      uint8_t* at = bytes + row * width;
      switch (width) {
        case 1:
          std::memcpy(at, &code, 1);
          break;
        case 2:
          std::memcpy(at, &code, 2);
          break;
        case 3:
          std::memcpy(at, &code, 3);
          break;
        case 4:
          std::memcpy(at, &code, 4);
          break;
      }
    }
    void swap(size_t a, size_t b) const {
      for (size_t i = 0; i < width; ++i) std::swap(bytes[a * width + i], bytes[b * width + i]);
    }
    // Faster than set(), but overwrites the rows that follow.
    void set_last(size_t row, Code code) const {
      std::memcpy(bytes + row * width, &code, sizeof code);
    }
  };

  View view() { return {bytes_.data(), width_, mask_}; }
  Code operator[](size_t row) const { return const_cast<CodeColumn*>(this)->view()[row]; }

  bool fits(size_t row, Code code) const {
    return code <= mask_ && row * width_ + sizeof(Code) <= bytes_.size();
  }
  // Keeps the first `rows` rows and makes room for `more`, with codes up to `largest`.
  void prepare(size_t rows, size_t more, Code largest) {
    constexpr size_t kSpareBytes = 256;
    if (largest > mask_) widen(rows, largest);
    bytes_.resize((rows + more) * width_ + kSpareBytes);
  }
  void shrink_to_fit(size_t rows) {
    prepare(rows, 0, 0);
    bytes_.shrink_to_fit();
  }

 private:
  void widen(size_t rows, Code largest) {
    const size_t width = (std::bit_width(largest) + 7) / 8;
    bytes_.resize(rows * width + sizeof(Code));
    const View narrow = view();
    width_ = width;
    mask_ = ~Code{0} >> (32 - 8 * width);
    const View wide = view();
    for (size_t row = rows; row-- > 0;) wide.set(row, narrow[row]);
  }

  // A whole Code can be read or written at every row.
  Slab<uint8_t> bytes_;
  size_t width_ = 0;
  Code mask_ = 0;
};

}  // namespace epimine::ingest
