// Adds rows that are Python objects, without running Python code for the ordinary ones.
#pragma once

#include <optional>

#include "bindings/bindings.hpp"
#include "ingest/arrow_batch.hpp"
#include "ingest/rows.hpp"

namespace epimine::ingest {

// Which times can be added as they come.
enum class Shortcut { none, positions, integers, naive, zoned };

// The shortcut holds the GIL from reading `shortcut` until its row is in. So whoever sets
// `shortcut` to none has the rows to themselves, and may release the GIL.
class Feed {
 public:
  explicit Feed(Rows held = Rows()) : rows(std::move(held)) {}

  Rows rows;
  // Rows given so far, skipped ones too: the position of the next.
  Time position = 0;
  Shortcut shortcut = Shortcut::none;
  bool grouped = false;
  bool finalized = false;
  // The keys of the event, the time and the group in a dict of `key_count` keys.
  nb::object event_key = nb::none(), time_key = nb::none(), group_key = nb::none();
  Py_ssize_t key_count = -1;

  // Whether the shortcut took the row.
  bool try_row(nb::handle events, nb::handle time, nb::handle group);
  // Feeds items to the shortcut. Returns a list of the first that it does not take, an empty list
  // after a good many, and nothing at the end.
  std::optional<nb::list> drain(nb::handle iterator, Control& control);
  // `events` is a label or a collection, and labels are exactly int or str. Adds all or nothing.
  std::optional<Rejection> add(nb::handle events, Time time, nb::handle group);

 private:
  bool try_item(PyObject* item);
  Code read_events(PyObject* events);

  Slab<Code> codes_;
};

}  // namespace epimine::ingest
