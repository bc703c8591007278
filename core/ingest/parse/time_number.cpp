#include <algorithm>
#include <charconv>
#include <limits>

#include "ingest/parse/time_text.hpp"

namespace epimine {
namespace {

constexpr int64_t kMax = std::numeric_limits<int64_t>::max();
constexpr int64_t kMin = std::numeric_limits<int64_t>::min();
constexpr int kMaxDecimals = 9;

std::string_view take_digits(std::string_view& text) {
  size_t count = 0;
  while (count < text.size() && text[count] >= '0' && text[count] <= '9') ++count;
  const std::string_view digits = text.substr(0, count);
  text.remove_prefix(count);
  return digits;
}

// Whether it was a minus.
bool take_sign(std::string_view& text) {
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  return negative;
}

std::optional<ParsedTime> parse_decimal(std::string_view text) {
  const bool negative = take_sign(text);
  const std::string_view whole = take_digits(text);
  std::string_view fraction;
  const bool comma = text.starts_with(',');
  const bool pointed = comma || text.starts_with('.');
  if (pointed) {
    text.remove_prefix(1);
    fraction = take_digits(text);
  }
  if (whole.empty() && fraction.empty()) return {};
  if (comma && fraction.size() == 3 && !whole.empty() && whole.size() <= 3 && whole[0] != '0') {
    return {};
  }
  int64_t exponent = 0;
  const bool scientific = text.starts_with('e') || text.starts_with('E');
  if (scientific) {
    text.remove_prefix(1);
    const bool down = take_sign(text);
    const std::string_view digits = take_digits(text);
    if (digits.empty() || digits.size() > 3) return {};
    for (const char digit : digits) exponent = exponent * 10 + (digit - '0');
    if (down) exponent = -exponent;
  }
  if (!text.empty()) return {};

  const auto digit_at = [&](int64_t place) {
    const auto index = static_cast<size_t>(place);
    if (place < 0 || index >= whole.size() + fraction.size()) return 0;
    return (index < whole.size() ? whole[index] : fraction[index - whole.size()]) - '0';
  };
  const int64_t point = static_cast<int64_t>(whole.size()) + exponent;
  // Zeros at the end are left out, and so are the nines that rounding up turns into zeros.
  const int carry = digit_at(point + kMaxDecimals) >= 5;
  int digits = kMaxDecimals;
  while (digits > 0 && digit_at(point + digits - 1) == 9 * carry) --digits;
  int64_t value = 0;
  for (int64_t place = 0; place < point + digits; ++place) {
    if (value > (kMax - digit_at(place)) / 10) return {};
    value = value * 10 + digit_at(place);
  }
  if (value > kMax - carry) return {};
  value += carry;
  return ParsedTime{negative ? -value : value, digits,
                    pointed || scientific ? TimeKind::kDecimal : TimeKind::kInteger};
}

}  // namespace

bool shift_decimal(int64_t& value, int digits) {
  for (; digits > 0; --digits) {
    if (value > kMax / 10 || value < kMin / 10) return false;
    value *= 10;
  }
  return true;
}

std::optional<ParsedTime> parse_number(std::string_view text) {
  int64_t value = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error == std::errc() && stop == end) return ParsedTime{value};
  return parse_decimal(text);
}

}  // namespace epimine
