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

// An int or a NumPy integer, which converts without running Python code.
inline bool is_plain_integer(PyObject* value) {
  if (PyLong_CheckExact(value)) return true;
  const std::string_view name = Py_TYPE(value)->tp_name;
  return (name.starts_with("numpy.int") || name.starts_with("numpy.uint")) && PyIndex_Check(value);
}

// What the Clock knows. `digits` counts the decimals that it keeps, of a number or of a second.
class TimeShortcut {
 public:
  TimeShortcut(TimeKind kind, int digits, std::vector<std::string> patterns, DayOrder order);

  // A datetime may run Python code, during which another thread may assign to this object.
  // So members are read only after that.
  bool read(PyObject* time, int64_t& value) const {
    if (!PyLong_CheckExact(time) || digits_ != 0 || calendar_) return read_other(time, value);
    int overflow;
    value = PyLong_AsLongLongAndOverflow(time, &overflow);
    return overflow == 0;
  }

 private:
  bool read_other(PyObject* time, int64_t& value) const;
  bool read_datetime(PyObject* time, int64_t& value) const;
  bool read_text(std::string_view text, int64_t& value) const;

  TimeKind kind_;
  int digits_;
  double scale_;
  DayOrder order_;
  std::shared_ptr<CalendarParser> calendar_;
};

}  // namespace epimine::ingest
