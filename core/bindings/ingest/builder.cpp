#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/bindings.hpp"
#include "bindings/ingest/feed.hpp"
#include "bindings/ingest/pickling.hpp"
#include "bindings/ingest/templates.hpp"
#include "ingest/grouping/order_gain.hpp"
#include "ingest/rows/indexing.hpp"
#include "ingest/rows/ranks.hpp"
#include "runtime/huge_pages.hpp"

namespace epimine {
namespace {

using namespace ingest;

// What __arrow_c_array__ returns: a capsule with the schema, and one with the array.
using Capsules = nb::typed<nb::tuple, nb::object, nb::object>;

ArrowColumn column_of(const Capsules& capsules) {
  const auto open = [&](size_t index, const char* name) {
    const void* pointer = PyCapsule_GetPointer(nb::object(capsules[index]).ptr(), name);
    if (!pointer) throw nb::python_error();
    return pointer;
  };
  const auto* schema = static_cast<const ArrowSchema*>(open(0, "arrow_schema"));
  return {*schema, *static_cast<const ArrowArray*>(open(1, "arrow_array"))};
}

std::optional<Rejection> add_columns(Feed& feed, const std::optional<Capsules>& times,
                                     const Capsules& events, const std::optional<Capsules>& groups,
                                     bool skip, Control& control) {
  Batch batch{{}, feed.position, column_of(events), {}};
  if (times) batch.times = column_of(*times);
  if (groups) batch.groups = column_of(*groups);
  const Outcome outcome = without_gil([&] { return add_batch(feed.rows, batch, skip, control); });
  if (outcome.rejection) return outcome.rejection;
  feed.position += static_cast<Time>(batch.events.size());
  feed.skipped += static_cast<Time>(outcome.skipped);
  return {};
}

void merge_feeds(Feed& feed, const Feed& other) {
  Control control;
  without_gil([&] { feed.rows.merge(other.rows, other.positional ? feed.position : 0, control); });
  feed.position += other.position;
  feed.skipped += other.skipped;
}

void rescale(Feed& feed, Time scale) {
  if (scale == feed.scale) return;
  without_gil([&] { feed.rows.rescale(feed.scale, scale); });
  feed.scale = scale;
}

Log take_snapshot(Feed& feed, uint64_t resolution, uint64_t debounce, Control& control) {
  return without_gil([&] { return snapshot(feed.rows, {resolution, debounce}, control); });
}

Log close_feed(Feed& feed, uint64_t resolution, uint64_t debounce, Control& control) {
  Log log = without_gil([&] { return finalize(feed.rows, {resolution, debounce}, control); });
  feed.finalized = true;
  return log;
}

void bind_rejection(nb::module_& module) {
  nb::enum_<Field>(module, "Field")
      .value("time", Field::time)
      .value("event", Field::event)
      .value("group", Field::group);
  nb::enum_<Fault>(module, "Fault")
      .value("missing", kMissing)
      .value("too_large", kTooLarge)
      .value("too_long", kTooLong)
      .value("not_utf8", kNotUtf8)
      .value("other_type", kOtherType);
  nb::class_<Rejection>(module, "Rejection")
      .def_ro("row", &Rejection::row)
      .def_ro("field", &Rejection::field)
      .def_ro("fault", &Rejection::fault);
}

void bind_ranker(nb::module_& module) {
  nb::class_<Ranker>(module, "Ranker")
      .def(nb::init<>())
      .def(nb::init<const std::vector<Ranker::Count>&>())
      .def("rank",
           [](Ranker& self, Feed& feed, uint64_t resolution, Time factor, uint32_t room,
              Control& control) { return self.rank(feed.rows, resolution, factor, room, control); })
      .def("forget_before", &Ranker::forget_before)
      .def("counts", &Ranker::counts);
}

}  // namespace

void bind_builder(nb::module_& module) {
  bind_rejection(module);
  bind_templates(module);
  nb::class_<Feed>(module, "Feed")
      .def(nb::init<>())
      .def_rw("position", &Feed::position)
      .def_rw("skipped", &Feed::skipped)
      .def_rw("scale", &Feed::scale)
      .def_rw("open", &Feed::open)
      .def_rw("positional", &Feed::positional)
      .def("expect_times",
           [](Feed& self, uint8_t kind, int digits, std::vector<std::string> patterns,
              uint8_t order) {
             import_datetime();
             self.times = KnownTimes(TimeKind{kind}, digits, std::move(patterns), DayOrder{order});
           })
      .def_rw("grouped", &Feed::grouped)
      .def_rw("finalized", &Feed::finalized)
      .def_prop_ro("held", [](const Feed& self) { return self.rows.size(); })
      .def_prop_ro("continuations", [](const Feed& self) { return self.rows.continuations; })
      .def("note_continuations",
           [](Feed& self, std::vector<uint32_t> so_far) {
             self.rows.notes_continuations = true;
             self.rows.continuations = std::move(so_far);
           })
      .def("spread",
           [](const Feed& self, uint64_t resolution, Control& control) {
             const TimeSpread spread = spread_of(self.rows, resolution, control);
             return std::tuple(spread.largest_magnitude, spread.common_divisor, spread.falls);
           })
      .def("drop_rows",
           [](Feed& self) {
             self.rows.continuations.clear();
             self.rows.times = Slab<Time>();
             self.rows.events.shrink_to_fit(0);
             self.rows.groups.shrink_to_fit(0);
           })
      .def(
          "expect_keys",
          [](Feed& self, nb::object event, nb::object time, nb::object group) {
            self.event_key = event;
            self.time_key = time;
            self.group_key = group;
          },
          nb::arg("event"), nb::arg("time").none(), nb::arg("group").none())
      .def("try_row", &Feed::try_row, nb::arg("events").none(), nb::arg("time").none(),
           nb::arg("group").none())
      .def("drain", &Feed::drain)
      .def("add", &Feed::add, nb::arg("events"), nb::arg("time"), nb::arg("group").none())
      .def("add_columns", &add_columns, nb::arg("times").none(), nb::arg("events"),
           nb::arg("groups").none(), nb::arg("skip"), nb::arg("control"))
      .def("copy", [](const Feed& self) { return Feed(without_gil([&] { return self.rows; })); })
      .def("merge", &merge_feeds)
      .def("forget_before",
           [](Feed& self, Time time, Control& control) {
             without_gil([&] { self.rows.forget_before(time, control); });
           })
      .def_prop_ro("unfinished", [](const Feed& self) { return bool(self.rows.unfinished); })
      .def("finish",
           [](Feed& self, Control& control) { without_gil([&] { self.rows.finish(control); }); })
      .def("rescale", &rescale)
      .def("shift_from",
           [](Feed& self, Time first, Time shift) {
             without_gil([&] { self.rows.shift_from(first, shift); });
           })
      .def("snapshot", &take_snapshot)
      .def("finalize", &close_feed)
      .def("encode",
           [](const Feed& self, const nb::bytes& notes) { return pickle(self.rows, notes); })
      .def_static("decode", [](const nb::bytes& state) {
        auto [rows, notes] = unpickle(state, decode_rows);
        return std::pair(Feed(std::move(rows)), notes);
      });
  bind_ranker(module);
  module.def("allow_huge_pages", &allow_huge_pages);
  module.def("order_gain", [](const Values<uint32_t>& labels, const Values<uint32_t>& keys) {
    const OrderGain gain = without_gil([&] { return order_gain(view(labels), view(keys)); });
    return std::pair(gain.bits_without, gain.bits_saved);
  });
}

}  // namespace epimine
