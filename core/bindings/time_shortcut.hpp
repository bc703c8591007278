// Converts the Python times that would teach a log's Clock nothing new, as the Clock would.
#pragma once

#include <nanobind/nanobind.h>

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace epimine {
class CalendarParser;
enum class TimeKind : uint8_t;
enum class DayOrder : uint8_t;
}  // namespace epimine

namespace epimine::ingest {

// What the Clock knows. `digits` counts the decimals that it keeps, of a number or of a second.
class TimeShortcut {
 public:
  TimeShortcut(TimeKind kind, int digits, std::vector<std::string> patterns, DayOrder order);

  // A datetime may run its zone's Python code, so that is done apart from any TimeShortcut.
  struct Instant {
    int64_t nanoseconds;
    bool zoned;
  };
  static bool read_datetime(PyObject* time, Instant& instant);
  bool accepts(Instant instant) const;

  // For an int, a float or a str. Runs no Python code.
  bool read(PyObject* time, int64_t& value) const;

 private:
  bool read_text(std::string_view text, int64_t& value) const;

  TimeKind kind_;
  int digits_;
  DayOrder order_;
  std::shared_ptr<CalendarParser> calendar_;
};

}  // namespace epimine::ingest
