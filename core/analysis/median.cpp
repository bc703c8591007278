#include "analysis/median.hpp"

#include <algorithm>
#include <array>
#include <bit>

namespace epimine::analysis {
namespace {

constexpr int kDigitBits = 8;
constexpr size_t kFewValues = 48;

}  // namespace

// A radix selection: it has no branch that depends on a value, which comparisons would mispredict
// half of the time.
Middle middle_of(std::span<uint64_t> values) {
  size_t low_rank = (values.size() - 1) / 2, high_rank = values.size() / 2;
  while (values.size() > kFewValues) {
    uint64_t least = UINT64_MAX, most = 0;
    for (const uint64_t value : values) {
      least = std::min(least, value);
      most = std::max(most, value);
    }
    if (least == most) return {least, least};
    const int shift = std::max(static_cast<int>(std::bit_width(most - least)) - kDigitBits, 0);
    const auto digit_of = [&](uint64_t value) { return (value - least) >> shift; };
    std::array<uint32_t, 1 << kDigitBits> counts{};
    for (const uint64_t value : values) ++counts[digit_of(value)];

    size_t digit = 0;
    for (; counts[digit] <= low_rank; ++digit) {
      low_rank -= counts[digit];
      high_rank -= counts[digit];
    }
    if (high_rank == counts[digit]) {
      Middle middle{least, most};
      for (const uint64_t value : values) {
        const bool is_low = digit_of(value) <= digit;
        middle.first = std::max(middle.first, is_low ? value : least);
        middle.second = std::min(middle.second, is_low ? most : value);
      }
      return middle;
    }
    if (shift == 0) return {least + digit, least + digit};
    size_t kept = 0;
    for (const uint64_t value : values) {
      values[kept] = value;
      kept += digit_of(value) == digit;
    }
    values = values.first(kept);
  }
  std::ranges::sort(values);
  return {values[low_rank], values[high_rank]};
}

}  // namespace epimine::analysis
