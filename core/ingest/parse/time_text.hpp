// Times written as text. Arrow's strptime has no fractions of a second, differs between platforms,
// and cannot say which row failed.
#pragma once

#include <array>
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
  // The seconds east of Greenwich that the text gave, which `value` has lost.
  int offset = 0;
};

// Multiplies by 10^digits. False if that leaves int64.
bool shift_decimal(int64_t& value, int digits);

// Exact to nine decimals, to which it rounds. A decimal comma is taken unless it could part
// thousands, as in 1,250.
std::optional<ParsedTime> parse_number(std::string_view text);

// Names of zones in lower case, each with its seconds east of Greenwich.
using ZoneNames = std::vector<std::pair<std::string, int>>;

// What a pattern has read from a text.
struct CalendarFields {
  enum Number { kYear, kMonth, kDay, kHour, kMinute, kSecond, kNanos, kNumbers };
  // Where the digits of a number stand in the text.
  struct Place {
    uint8_t start = 0, size = 0;
  };
  std::array<int, kNumbers> numbers{1900, 1, 1};
  std::array<Place, kNumbers> places{};
  // The nanoseconds in the last digit of the fraction.
  int fraction_unit = 1;
  int day_of_year = 0, offset = 0;
  // Takes the place of all the numbers.
  std::optional<int64_t> epoch_milliseconds;
  enum { kNone, kAm, kPm } half = kNone;
  bool timed = false, zoned = false, unordered = false, leap_assumed = false;
};

// Patterns are strptime's, with the names of calendar_names.hpp and these additions:
//   %( %)  enclose an optional part          %1 %2  day and month, in either order
//   %-     what parts a date's fields         %~     what stands between a date and its time
//   %.     a fraction with its separator     %o     st, nd, rd or th
//   %L     a count of milliseconds           %4     takes no text, and makes the year 1904
//   %_     the same as %~, but no space or comma
//   %E     milliseconds since 1970 in UTC, whatever zone follows
// Without a year, the year is 1900, which has no 29 February.
// No text may match two patterns with different results: the last one that matched is tried first.
class CalendarParser {
 public:
  // `zones` go before the names that mean the same everywhere.
  CalendarParser(std::vector<std::string> patterns, DayOrder order, ZoneNames zones = {})
      : patterns_(std::move(patterns)), order_(order), zones_(std::move(zones)) {}

  std::optional<ParsedTime> parse(std::string_view text);

 private:
  // Most texts differ from the one before only in the digits of their numbers. Such a text needs
  // no pattern: its numbers are read from the places that they had in the model.
  class Model {
   public:
    void remember(std::string_view text, const CalendarFields& fields);
    // The fields of `text`, or null if it is not like the model.
    const CalendarFields* read(std::string_view text);

   private:
    static constexpr size_t kLongest = 64;
    size_t size_ = 0;
    // The text with zeros for those digits, and the bits of it that another text must share.
    std::array<char, kLongest> zeroed_{}, fixed_bits_{};
    CalendarFields fields_;
  };

  // By the size of the text, as many writers leave out zeros before a number or after a fraction.
  std::array<Model, 16> models_;
  std::vector<std::string> patterns_;
  DayOrder order_;
  ZoneNames zones_;
  size_t last_ = 0;
};

}  // namespace epimine
