// Times written as text. Arrow's strptime has no fractions of a second, differs between platforms,
// and cannot say which row failed.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace epimine {

enum class TimeKind : uint8_t { kInteger, kDecimal, kDate, kNaive, kZoned };

// What a date like 01/02/2024 says, or is told, about its first two fields.
enum class DayOrder : uint8_t { kAny, kDayFirst, kMonthFirst, kAmbiguous };

struct ParsedTime {
  // A number is value / 10^digits, with as few digits as possible. All else is nanoseconds since
  // 1970, and `digits` counts the decimals that its seconds need.
  int64_t value = 0;
  int digits = 0;
  TimeKind kind = TimeKind::kInteger;
  DayOrder order = DayOrder::kAny;
};

// Multiplies by 10^digits. False if that leaves int64.
bool shift_decimal(int64_t& value, int digits);

// Exact to nine decimals, to which it rounds. A decimal comma is taken unless it could part
// thousands, as in 1,250.
std::optional<ParsedTime> parse_number(std::string_view text);

// Names of zones in lower case, each with its seconds east of Greenwich.
using ZoneNames = std::vector<std::pair<std::string, int>>;

// Patterns are strptime's, in English, with these additions:
//   %( %)  enclose an optional part          %1 %2  day and month, in either order
//   %-     one of - / . and space            %~     what stands between a date and its time
//   %.     a fraction with its separator     %o     st, nd, rd or th
//   %L     a count of milliseconds           %4     takes no text, and makes the year 1904
// Without a year, the year is 1900, which has no 29 February.
// No text may match two patterns with different results: the last one that matched is tried first.
class CalendarParser {
 public:
  // `zones` go before the names that mean the same everywhere.
  CalendarParser(std::vector<std::string> patterns, DayOrder order, ZoneNames zones = {})
      : patterns_(std::move(patterns)), order_(order), zones_(std::move(zones)) {}

  std::optional<ParsedTime> parse(std::string_view text);

 private:
  std::vector<std::string> patterns_;
  DayOrder order_;
  ZoneNames zones_;
  size_t last_ = 0;
};

}  // namespace epimine
