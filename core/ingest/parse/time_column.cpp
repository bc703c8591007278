#include "ingest/parse/time_column.hpp"

#include <algorithm>

namespace epimine {
namespace {

std::string_view trimmed(std::string_view text) {
  const auto blank = [](char c) { return c == ' ' || (c >= '\t' && c <= '\r'); };
  while (!text.empty() && blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && blank(text.back())) text.remove_suffix(1);
  return text;
}

}  // namespace

TimeColumn parse_times(std::string_view text, std::span<const int32_t> offsets, bool numbers,
                       CalendarParser calendar, int digits) {
  constexpr uint8_t kNoNumber = 255;
  const size_t rows = offsets.empty() ? 0 : offsets.size() - 1;
  TimeColumn column;
  column.values.resize(rows);
  column.valid.resize((rows + 7) / 8);
  column.zoned.resize(column.valid.size());
  column.digits = digits;
  std::vector<uint8_t> decimals(rows, kNoNumber);
  for (size_t row = 0; row < rows; ++row) {
    const std::string_view cell =
        trimmed(text.substr(offsets[row], offsets[row + 1] - offsets[row]));
    if (cell.empty()) continue;
    std::optional<ParsedTime> time = numbers ? parse_number(cell) : std::nullopt;
    if (time) {
      decimals[row] = static_cast<uint8_t>(time->digits);
    } else if (time = calendar.parse(cell); !time) {
      continue;
    }
    column.values[row] = time->value;
    column.valid[row / 8] |= 1 << row % 8;
    column.zoned[row / 8] |= (time->kind == TimeKind::kZoned) << row % 8;
    if (time->offset) {
      column.offsets.resize(rows);
      column.offsets[row] = time->offset;
    }
    column.digits = std::max(column.digits, time->digits);
    const auto kind = static_cast<size_t>(time->kind);
    if (column.kind_count[kind]++ == 0) column.first_of_kind[kind] = static_cast<int64_t>(row);
    int64_t& first = column.first_of_order[static_cast<size_t>(time->order)];
    if (first < 0) first = static_cast<int64_t>(row);
  }
  for (size_t row = 0; column.digits > 0 && row < rows; ++row) {
    if (decimals[row] != kNoNumber &&
        !shift_decimal(column.values[row], column.digits - decimals[row])) {
      column.valid[row / 8] &= ~(1 << row % 8);
    }
  }
  return column;
}

}  // namespace epimine
