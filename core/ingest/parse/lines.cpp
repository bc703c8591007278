#include "ingest/parse/lines.hpp"

#include <algorithm>
#include <bit>

#include "ingest/parse/shapes.hpp"

namespace epimine::ingest {
namespace {

void append(Texts& texts, std::string_view value) {
  texts.text.insert(texts.text.end(), value.begin(), value.end());
  texts.offsets.push_back(static_cast<int32_t>(texts.text.size()));
}

bool is_blank(char byte) { return byte == ' ' || (byte >= '\t' && byte <= '\r'); }

}  // namespace

Lines split_lines(std::string_view block, int64_t first_number) {
  Lines lines;
  lines.values.text.reserve(block.size());
  for (int64_t number = first_number; !block.empty(); ++number) {
    std::string_view line = block.substr(0, block.find('\n'));
    block.remove_prefix(std::min(line.size() + 1, block.size()));
    while (line.ends_with('\r')) line.remove_suffix(1);
    if (std::all_of(line.begin(), line.end(), is_blank)) continue;
    append(lines.values, line);
    lines.numbers.push_back(number);
  }
  return lines;
}

size_t find_rare(std::string_view text, std::string_view wanted, size_t start) {
  // Three bytes of `wanted` are compared at each place of a run, which the compiler does by
  // vectors.
  constexpr size_t kRun = 128;
  const size_t last = wanted.size() - 1, middle = last / 2;
  for (; start + kRun + last <= text.size(); start += kRun) {
    const std::string_view run(text.data() + start, kRun + last);
    uint8_t may_hold = 0;
    for (size_t i = 0; i < kRun; ++i) {
      const char differences = (run[i] ^ wanted[0]) | (run[i + middle] ^ wanted[middle]) |
                               (run[i + last] ^ wanted[last]);
      may_hold |= differences == 0;
    }
    if (may_hold && run.find(wanted) != run.npos) break;
  }
  return text.find(wanted, start);
}

Shapes shapes_of(TextsView lines, std::span<const int32_t> lengths) {
  const auto start = [&](size_t line) { return lines[line].substr(0, lengths[line]); };
  Shapes shapes;
  shapes.of_line.reserve(lines.size());
  std::vector<int32_t> slots(std::bit_ceil(2 * lines.size() + 1), -1);
  for (size_t line = 0; line < lines.size(); ++line) {
    const std::string_view wanted = start(line);
    size_t slot = hash_of_shape(wanted) & (slots.size() - 1);
    while (slots[slot] >= 0 && !have_one_shape(start(shapes.first_lines[slots[slot]]), wanted)) {
      slot = (slot + 1) & (slots.size() - 1);
    }
    if (slots[slot] < 0) {
      slots[slot] = static_cast<int32_t>(shapes.first_lines.size());
      shapes.first_lines.push_back(static_cast<int32_t>(line));
    }
    shapes.of_line.push_back(slots[slot]);
  }
  return shapes;
}

Texts without_starts(TextsView lines, std::span<const int32_t> lengths) {
  Texts rests;
  rests.text.reserve(lines.text.size());
  rests.offsets.reserve(lines.size() + 1);
  for (size_t line = 0; line < lines.size(); ++line)
    append(rests, lines[line].substr(lengths[line]));
  return rests;
}

Texts cut_by_shape(TextsView lines, std::span<const int32_t> shape_of_line,
                   std::span<const int32_t> starts, std::span<const int32_t> lengths) {
  Texts parts;
  size_t bytes = 0;
  for (const int32_t shape : shape_of_line) bytes += lengths[shape];
  parts.text.reserve(bytes);
  parts.offsets.reserve(lines.size() + 1);
  for (size_t line = 0; line < lines.size(); ++line) {
    const int32_t shape = shape_of_line[line];
    append(parts, lines[line].substr(starts[shape], lengths[shape]));
  }
  return parts;
}

}  // namespace epimine::ingest
