#include "bindings/ingest/feed.hpp"

#include <chrono>

namespace epimine::ingest {
namespace {

// Python gets a turn after this many items, for other threads and for progress.
constexpr size_t kItemsPerTurn = 1 << 15;
constexpr size_t kLongestStride = 32;

// Anything but a plain label is kMissing.
Code intern(LabelTable& table, PyObject* label) {
  if (!PyUnicode_Check(label)) {
    if (!is_plain_integer(label)) return kMissing;
    int overflow;
    const int64_t value = PyLong_AsLongLongAndOverflow(label, &overflow);
    return overflow ? Code{kTooLarge} : table.intern(value);
  }
  if (PyUnicode_IS_COMPACT_ASCII(label)) {
    const auto size = static_cast<size_t>(PyUnicode_GET_LENGTH(label));
    return table.intern(LabelType::text, {static_cast<const char*>(PyUnicode_DATA(label)), size});
  }
  Py_ssize_t size;
  const char* text = PyUnicode_AsUTF8AndSize(label, &size);
  if (text) return table.intern(LabelType::text, {text, static_cast<size_t>(size)});
  if (!PyErr_ExceptionMatches(PyExc_UnicodeError)) throw nb::python_error();
  PyErr_Clear();
  return kNotUtf8;
}

}  // namespace

std::optional<Rejection> Feed::add(nb::handle events, Time time, nb::handle group) {
  Transaction transaction(rows);
  const Code group_code = group.is_none() ? 0 : intern(rows.group_labels, group.ptr());
  if (is_fault(group_code)) return Rejection{0, Field::group, Fault{group_code}};
  PyObject* only = events.ptr();
  std::span<PyObject* const> labels(&only, 1);
  if (PyList_CheckExact(only) || PyTuple_CheckExact(only)) {
    labels = {PySequence_Fast_ITEMS(only), static_cast<size_t>(PySequence_Fast_GET_SIZE(only))};
  }
  for (PyObject* const label : labels) {
    const Code code = intern(rows.event_labels, label);
    if (is_fault(code)) return Rejection{0, Field::event, Fault{code}};
    rows.append(time, code, group_code);
  }
  rows.join_last(labels.size());
  transaction.commit();
  ++position;
  return {};
}

bool Feed::try_row(nb::handle events, nb::handle time, nb::handle group) {
  // What can run Python code, and so let another thread in, comes before `open` is read.
  if (PyAnySet_CheckExact(events.ptr())) return try_set(events, time, group);
  Time value = position;
  if (time.is_none() ? !positional : !times || !read_time(*times, time.ptr(), value)) return false;
  return open && grouped != group.is_none() && !add(events, value, group);
}

NB_NOINLINE bool Feed::try_set(nb::handle events, nb::handle time, nb::handle group) {
  return try_row(nb::list(events), time, group);
}

bool Feed::try_item(PyObject* item) {
  if (PyTuple_Check(item)) {
    const Py_ssize_t size = PyTuple_GET_SIZE(item);
    if ((size != 2 && size != 3) || PyTuple_GET_ITEM(item, 1) == Py_None) return false;
    return try_row(PyTuple_GET_ITEM(item, 0), PyTuple_GET_ITEM(item, 1),
                   size == 3 ? PyTuple_GET_ITEM(item, 2) : Py_None);
  }
  if (!PyDict_CheckExact(item)) return try_row(item, Py_None, Py_None);
  if (event_key.is_none()) return false;
  bool complete = true;
  const auto field = [&](nb::object key) -> nb::object {
    if (key.is_none()) return key;
    PyObject* const value = PyDict_GetItem(item, key.ptr());
    complete &= value && value != Py_None;
    return nb::borrow(value);
  };
  const nb::object events = field(event_key), time = field(time_key), group = field(group_key);
  return complete && try_row(events, time, group);
}

#ifdef __GNUC__
[[gnu::flatten]]
#endif
std::optional<nb::typed<nb::list, nb::object>> Feed::drain(nb::handle iterator, Control& control) {
  using Clock = std::chrono::steady_clock;
  // Reading the clock costs as much as a row, so a fast source is checked less often.
  size_t stride = 1;
  Clock::time_point checked = Clock::now();
  for (size_t count = 0; count < kItemsPerTurn; count += stride) {
    for (size_t i = 0; i < stride; ++i) {
      const nb::object item = nb::steal(PyIter_Next(iterator.ptr()));
      if (!item.is_valid()) {
        if (PyErr_Occurred()) throw nb::python_error();
        return {};
      }
      if (try_item(item.ptr())) continue;
      nb::list left;
      left.append(item);
      return left;
    }
    const Clock::time_point now = Clock::now();
    if (now - std::exchange(checked, now) < std::chrono::microseconds(100)) {
      stride = std::min(2 * stride, kLongestStride);
      continue;
    }
    stride = 1;
    control.check();
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
  }
  return nb::list();
}

}  // namespace epimine::ingest
