#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/bindings.hpp"
#include "bindings/feed.hpp"
#include "watch/watcher.hpp"

namespace epimine {
namespace {

using ingest::Feed;
using watch::Watcher;

// A label is an int, or text as bytes.
using Episodes = std::vector<std::vector<std::vector<nb::object>>>;

std::string key_of(nb::handle label) {
  if (!nb::isinstance<nb::bytes>(label)) return std::string(IntegerKey(nb::cast<int64_t>(label)));
  const auto bytes = nb::borrow<nb::bytes>(label);
  return {bytes.c_str(), bytes.size()};
}

void construct(Watcher* self, bool integers, const Episodes& episodes, unsigned kinds) {
  std::vector<watch::Steps> keys;
  for (const auto& steps : episodes) {
    watch::Steps& episode = keys.emplace_back();
    for (const auto& step : steps) {
      auto& labels = episode.emplace_back();
      for (const nb::object& label : step) labels.push_back(key_of(label));
    }
  }
  new (self) Watcher(integers ? LabelType::integer : LabelType::text, keys, kinds);
}

// Whether labels are integers, or nothing if there are none.
std::optional<bool> are_integers(LabelType type) {
  if (type == LabelType::none) return {};
  return type == LabelType::integer;
}

}  // namespace

// The GIL is kept throughout, as the shortcut of a Feed relies on it.
void bind_watch(nb::module_& module) {
  module.def("has_integer_labels",
             [](const Feed& feed) { return are_integers(feed.rows.event_labels.labels().type()); });

  nb::class_<Watcher>(module, "Watcher")
      .def("__init__", &construct)
      .def("set_spans",
           [](Watcher& self, std::vector<uint64_t> windows, uint64_t resolution, uint64_t debounce,
              uint64_t lateness_down, uint64_t lateness_up) {
             self.set_spans({std::move(windows), resolution, debounce, lateness_down, lateness_up});
           })
      .def("rescale", &Watcher::rescale)
      .def("shift_from", &Watcher::shift_from)
      .def("take", [](Watcher& self, Feed& feed) { self.take(feed.rows); })
      .def("reset_labels", [](Watcher& self, Feed& feed) { self.reset_labels(feed.rows); })
      .def("advance", &Watcher::advance)
      .def("advance_frontier", &Watcher::advance_frontier)
      .def("due", &Watcher::due)
      .def("close", &Watcher::close)
      .def_prop_ro("has_notices", &Watcher::has_notices)
      .def_prop_ro("has_integer_groups",
                   [](const Watcher& self) { return are_integers(self.group_type()); })
      .def_prop_ro("newest", &Watcher::newest)
      .def_prop_ro("late_rows", &Watcher::late_rows)
      .def_prop_ro("open_runs", &Watcher::open_runs)
      .def("take_notices",
           [](Watcher& self) {
             watch::Notices n = self.take_notices();
             return columns(n.kinds, n.episodes, n.groups, n.group_numbers, n.group_offsets,
                            n.group_text, n.time_offsets, n.times);
           })
      .def("save",
           [](Watcher& self) {
             watch::State state = self.save();
             std::vector<nb::bytes> groups;
             for (const std::string& key : state.groups)
               groups.emplace_back(key.data(), key.size());
             return std::pair(std::move(groups), std::move(state.numbers));
           })
      .def("restore",
           [](Watcher& self, const std::vector<nb::bytes>& groups, std::vector<int64_t> numbers) {
             watch::State state{{}, std::move(numbers)};
             for (const nb::bytes& key : groups) state.groups.push_back(key_of(key));
             self.restore(state);
           });
}

}  // namespace epimine
