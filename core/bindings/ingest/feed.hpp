// Adds rows that are Python objects, without running Python code for the ordinary ones.
#pragma once

#include <optional>

#include "bindings/bindings.hpp"
#include "bindings/ingest/python_times.hpp"
#include "ingest/arrow/arrow_batch.hpp"
#include "ingest/rows/rows.hpp"

namespace epimine::ingest {

// The shortcut runs no Python code, and so keeps the GIL, from reading `open` until its row is in.
// Whoever clears `open` thus has the rows to themselves, and may release the GIL.
class Feed {
 public:
  explicit Feed(Rows held = Rows()) : rows(std::move(held)) {}

  Rows rows;
  // Rows given so far, skipped ones too: the position of the next.
  Time position = 0;
  Time skipped = 0;
  // What the times held have been multiplied by: a power of ten.
  Time scale = 1;
  bool finalized = false;

  // What the shortcut takes.
  bool open = false;
  bool positional = false;
  bool grouped = false;
  std::optional<KnownTimes> times;
  // The keys of the event, the time and the group in a dict.
  nb::object event_key = nb::none(), time_key = nb::none(), group_key = nb::none();

  // Whether the shortcut took the row.
  bool try_row(nb::handle events, nb::handle time, nb::handle group);
  // Feeds items to the shortcut. Returns a list of the first that it does not take, an empty list
  // after a good many, and nothing at the end.
  std::optional<nb::typed<nb::list, nb::object>> drain(nb::handle iterator, Control& control);
  // `events` is a label or a collection, and labels are exactly int or str. Adds all or nothing.
  std::optional<Rejection> add(nb::handle events, Time time, nb::handle group);

 private:
  bool try_item(PyObject* item);
  bool try_set(nb::handle events, nb::handle time, nb::handle group);
};

}  // namespace epimine::ingest
