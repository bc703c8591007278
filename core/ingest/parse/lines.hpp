// The loops over bytes that reading a text log needs beside Arrow's regular expressions.
//
// A pattern that treats all digits alike need only be matched once for each shape of a line (see
// shapes.hpp). Finding its groups takes RE2 ten times as long, and is done once for each shape of a
// match.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

namespace epimine::ingest {

// Values as Arrow holds them: value i is text[offsets[i], offsets[i + 1]).
struct Texts {
  std::vector<int32_t> offsets{0};
  std::vector<char> text;
};

struct TextsView {
  std::string_view text;
  std::span<const int32_t> offsets;

  size_t size() const { return offsets.size() - 1; }
  std::string_view operator[](size_t i) const {
    return text.substr(offsets[i], offsets[i + 1] - offsets[i]);
  }
};

struct Lines {
  // Without the blank ones, and without carriage returns and line feeds at their ends.
  Texts values;
  std::vector<int64_t> numbers;
};

Lines split_lines(std::string_view block, int64_t first_number);

// As `text.find(wanted, start)`, but several times as quick for a rare text. It must not be empty.
size_t find_rare(std::string_view text, std::string_view wanted, size_t start);

struct Shapes {
  // For each shape, the first line that has it.
  std::vector<int32_t> first_lines;
  std::vector<int32_t> of_line;
};

// The shapes of the first `lengths[i]` bytes of each line.
Shapes shapes_of(TextsView lines, std::span<const int32_t> lengths);

// Each line without its first `lengths[i]` bytes.
Texts without_starts(TextsView lines, std::span<const int32_t> lengths);

// From each line, the `lengths[s]` bytes from `starts[s]` on, where s is its shape.
Texts cut_by_shape(TextsView lines, std::span<const int32_t> shape_of_line,
                   std::span<const int32_t> starts, std::span<const int32_t> lengths);

}  // namespace epimine::ingest
