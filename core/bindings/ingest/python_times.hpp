// Takes Python's times apart for KnownTimes.
#pragma once

#include <nanobind/nanobind.h>

#include <string_view>

#include "ingest/parse/known_times.hpp"

namespace epimine::ingest {

// An int or a NumPy integer, which converts without running Python code.
inline bool is_plain_integer(PyObject* value) {
  if (PyLong_CheckExact(value)) return true;
  const std::string_view name = Py_TYPE(value)->tp_name;
  return (name.starts_with("numpy.int") || name.starts_with("numpy.uint")) && PyIndex_Check(value);
}

// Must be called before read_time().
void import_datetime();

bool read_other_time(const KnownTimes& known, PyObject* time, int64_t& value);

// A datetime may run Python code, during which another thread may assign to `known`. So `known` is
// used only after that.
inline bool read_time(const KnownTimes& known, PyObject* time, int64_t& value) {
  if (!PyLong_CheckExact(time) || !known.are_plain_integers()) {
    return read_other_time(known, time, value);
  }
  int overflow;
  value = PyLong_AsLongLongAndOverflow(time, &overflow);
  return overflow == 0;
}

}  // namespace epimine::ingest
