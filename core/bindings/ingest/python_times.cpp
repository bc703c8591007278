#include "bindings/ingest/python_times.hpp"

#include <datetime.h>

namespace epimine::ingest {
namespace {

namespace nb = nanobind;

bool read_fields(PyObject* time, CalendarTime& fields) {
  using namespace std::chrono;
  fields = {TimeKind::kDate, PyDateTime_GET_YEAR(time), PyDateTime_GET_MONTH(time),
            PyDateTime_GET_DAY(time)};
  if (!PyDateTime_Check(time)) return true;
  fields.time_of_day = hours(PyDateTime_DATE_GET_HOUR(time)) +
                       minutes(PyDateTime_DATE_GET_MINUTE(time)) +
                       seconds(PyDateTime_DATE_GET_SECOND(time)) +
                       microseconds(PyDateTime_DATE_GET_MICROSECOND(time));
  if (!PyDateTime_CheckExact(time)) {
    // pandas' subclass keeps nanoseconds, and years past 9999, beside the fields of a datetime.
    int finer = 0;
    if (!nb::handle(time).attr("year").equal(nb::int_(fields.year))) return false;
    if (!nb::try_cast(nb::getattr(time, "nanosecond", nb::int_(0)), finer)) return false;
    fields.time_of_day += nanoseconds(finer);
  }
  PyObject* const zone = PyDateTime_DATE_GET_TZINFO(time);
  fields.kind = zone == Py_None ? TimeKind::kNaive : TimeKind::kZoned;
  if (zone == Py_None || zone == PyDateTime_TimeZone_UTC) return true;
  const nb::object offset = PyDateTime_CheckExact(time)
                                ? nb::handle(zone).attr("utcoffset")(nb::handle(time))
                                : nb::handle(time).attr("utcoffset")();
  if (!PyDelta_Check(offset.ptr())) return false;
  fields.time_of_day -= days(PyDateTime_DELTA_GET_DAYS(offset.ptr())) +
                        seconds(PyDateTime_DELTA_GET_SECONDS(offset.ptr())) +
                        microseconds(PyDateTime_DELTA_GET_MICROSECONDS(offset.ptr()));
  return true;
}

}  // namespace

void import_datetime() {
  if (!PyDateTimeAPI && !(PyDateTime_IMPORT)) throw nb::python_error();
}

bool read_other_time(const KnownTimes& known, PyObject* time, int64_t& value) {
  if (!PyFloat_CheckExact(time) && PyDate_Check(time)) {
    CalendarTime fields;
    return read_fields(time, fields) && known.from_calendar(fields, value);
  }
  if (PyFloat_Check(time)) return known.from_float(PyFloat_AS_DOUBLE(time), value);
  if (is_plain_integer(time)) {
    int overflow;
    value = PyLong_AsLongLongAndOverflow(time, &overflow);
    return overflow == 0 && known.from_integer(value);
  }
  if (!PyUnicode_CheckExact(time) || !PyUnicode_IS_COMPACT_ASCII(time)) return false;
  const auto size = static_cast<size_t>(PyUnicode_GET_LENGTH(time));
  return known.from_text({static_cast<const char*>(PyUnicode_DATA(time)), size}, value);
}

}  // namespace epimine::ingest
