// Converts single times to internal times, exactly as a log's Clock would. It takes only those that
// would teach the Clock nothing new, which lets rows from a generator bypass Python.
#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/parse/time_text.hpp"

namespace epimine::ingest {

// A date or a datetime, in the fields that Python keeps.
struct CalendarTime {
  TimeKind kind;
  int year, month, day;
  // Since midnight, less any offset from UTC.
  std::chrono::nanoseconds time_of_day{};
};

// Each `from_` function returns false for a time that the Clock must see.
class KnownTimes {
 public:
  // `digits` counts the decimals that the Clock keeps, of a number or of a second.
  KnownTimes(TimeKind kind, int digits, std::vector<std::string> patterns, DayOrder order);

  // Whether an integer is its own internal time.
  bool are_plain_integers() const { return digits_ == 0 && !calendar_; }

  // Scales `value` in place.
  bool from_integer(int64_t& value) const { return !calendar_ && shift_decimal(value, digits_); }
  bool from_float(double number, int64_t& value) const;
  bool from_calendar(const CalendarTime& time, int64_t& value) const;
  bool from_text(std::string_view text, int64_t& value) const;

 private:
  TimeKind kind_;
  int digits_;
  double scale_;
  DayOrder order_;
  std::shared_ptr<CalendarParser> calendar_;
};

}  // namespace epimine::ingest
