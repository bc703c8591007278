#include "bindings/time_shortcut.hpp"

#include <datetime.h>

#include <charconv>
#include <chrono>
#include <cmath>

#include "ingest/time_text.hpp"

namespace epimine::ingest {

namespace nb = nanobind;

TimeShortcut::TimeShortcut(TimeKind kind, int digits, std::vector<std::string> patterns,
                           DayOrder order)
    : kind_(kind),
      digits_(digits),
      scale_(std::pow(10.0, digits)),
      order_(order),
      calendar_(kind > TimeKind::kDecimal
                    ? std::make_shared<CalendarParser>(std::move(patterns), order)
                    : nullptr) {
  if (!PyDateTimeAPI && !(PyDateTime_IMPORT)) throw nb::python_error();
}

bool TimeShortcut::read_datetime(PyObject* time, int64_t& value) const {
  using namespace std::chrono;
  const int in_year = PyDateTime_GET_YEAR(time);
  // Nanoseconds since 1970 fit 64 bits in these years.
  if (in_year < 1678 || in_year > 2261) return false;
  sys_time<nanoseconds> point =
      sys_days(year(in_year) / PyDateTime_GET_MONTH(time) / PyDateTime_GET_DAY(time));
  if (!PyDateTime_Check(time)) {
    value = point.time_since_epoch().count();
    return kind_ == TimeKind::kDate;
  }
  point += hours(PyDateTime_DATE_GET_HOUR(time)) + minutes(PyDateTime_DATE_GET_MINUTE(time)) +
           seconds(PyDateTime_DATE_GET_SECOND(time)) +
           microseconds(PyDateTime_DATE_GET_MICROSECOND(time));
  int finer = 0;
  if (!PyDateTime_CheckExact(time)) {
    // pandas' subclass keeps nanoseconds, and years past 9999, beside the fields of a datetime.
    if (!nb::handle(time).attr("year").equal(nb::int_(in_year))) return false;
    if (!nb::try_cast(nb::getattr(time, "nanosecond", nb::int_(0)), finer)) return false;
    point += nanoseconds(finer);
  }
  PyObject* const zone = PyDateTime_DATE_GET_TZINFO(time);
  if (zone != Py_None && zone != PyDateTime_TimeZone_UTC) {
    const nb::object offset = PyDateTime_CheckExact(time)
                                  ? nb::handle(zone).attr("utcoffset")(nb::handle(time))
                                  : nb::handle(time).attr("utcoffset")();
    if (!PyDelta_Check(offset.ptr())) return false;
    point -= days(PyDateTime_DELTA_GET_DAYS(offset.ptr())) +
             seconds(PyDateTime_DELTA_GET_SECONDS(offset.ptr())) +
             microseconds(PyDateTime_DELTA_GET_MICROSECONDS(offset.ptr()));
  }
  value = point.time_since_epoch().count();
  return digits_ >= (finer ? 9 : 6) &&
         kind_ == (zone == Py_None ? TimeKind::kNaive : TimeKind::kZoned);
}

bool TimeShortcut::read_other(PyObject* time, int64_t& value) const {
  if (!PyFloat_CheckExact(time) && PyDate_Check(time)) return read_datetime(time, value);
  if (!calendar_ && !PyFloat_Check(time) && is_plain_integer(time)) {
    int overflow;
    value = PyLong_AsLongLongAndOverflow(time, &overflow);
    return overflow == 0 && shift_decimal(value, digits_);
  }
  if (PyFloat_Check(time) && kind_ == TimeKind::kDecimal) {
    // A float stands for the shortest decimal that gives it back. Up to 15 digits, no other
    // decimal does, so it can be found without printing.
    const double number = PyFloat_AS_DOUBLE(time);
    const double scaled = number * scale_;
    if (scaled > -1e15 && scaled < 1e15) {
      value = static_cast<int64_t>(scaled + (scaled < 0 ? -0.5 : 0.5));
      if (static_cast<double>(value) / scale_ == number) return true;
    }
    if (!(number > -1e15 && number < 1e15)) return false;
    char text[32];
    return read_text({text, std::to_chars(text, text + sizeof text, number).ptr}, value);
  }
  if (!PyUnicode_CheckExact(time) || !PyUnicode_IS_COMPACT_ASCII(time)) return false;
  const std::string_view text(static_cast<const char*>(PyUnicode_DATA(time)),
                              static_cast<size_t>(PyUnicode_GET_LENGTH(time)));
  return !text.empty() && text.front() > ' ' && text.back() > ' ' && read_text(text, value);
}

bool TimeShortcut::read_text(std::string_view text, int64_t& value) const {
  const auto time = calendar_ ? calendar_->parse(text) : parse_number(text);
  if (!time || time->digits > digits_) return false;
  value = time->value;
  if (!calendar_) return time->kind <= kind_ && shift_decimal(value, digits_ - time->digits);
  return time->kind == kind_ && time->order != DayOrder::kAmbiguous &&
         (time->order == DayOrder::kAny || time->order == order_);
}

}  // namespace epimine::ingest
