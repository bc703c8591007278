#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/bindings.hpp"
#include "bindings/ingest/feed.hpp"
#include "bindings/stream_labels.hpp"
#include "watch/watcher.hpp"

namespace epimine {
namespace {

using ingest::Feed;
using watch::RowOrder;
using watch::Watcher;

template <class Keys>
std::vector<nb::bytes> as_bytes(const Keys& keys) {
  std::vector<nb::bytes> all;
  for (const std::string& key : keys) all.emplace_back(key.data(), key.size());
  return all;
}

// Whether labels are integers, or nothing if there are none.
std::optional<bool> are_integers(LabelType type) {
  if (type == LabelType::none) return {};
  return type == LabelType::integer;
}

void bind_row_order(nb::module_& module) {
  nb::class_<RowOrder>(module, "RowOrder")
      .def("set_spans",
           [](RowOrder& self, uint64_t resolution, uint64_t debounce, uint64_t lateness_down,
              uint64_t lateness_up, uint64_t max_jump) {
             self.set_spans({resolution, debounce, lateness_down, lateness_up, max_jump});
           })
      .def("rescale", &RowOrder::rescale)
      .def("shift_from", &RowOrder::shift_from)
      .def("take", [](RowOrder& self, Feed& feed) { self.take(feed.rows); })
      .def("reset_labels", [](RowOrder& self, Feed& feed) { self.reset_labels(feed.rows); })
      .def("advance", &RowOrder::advance)
      .def("advance_frontier", &RowOrder::advance_frontier)
      .def("due", &RowOrder::due)
      .def("close", &RowOrder::close)
      .def_prop_ro("has_integer_groups",
                   [](const RowOrder& self) { return are_integers(self.group_type()); })
      .def_prop_ro("newest", &RowOrder::newest)
      .def_prop_ro("late_rows", &RowOrder::late_rows)
      .def_prop_ro("jumped_rows", &RowOrder::jumped_rows)
      .def("save",
           [](RowOrder& self) {
             watch::State state = self.save();
             return std::pair(as_bytes(state.keys), std::move(state.numbers));
           })
      .def("restore",
           [](RowOrder& self, const std::vector<nb::object>& keys, std::vector<int64_t> numbers) {
             self.restore({keys_of(keys), std::move(numbers)});
           });
}

}  // namespace

// The GIL is kept throughout, as the shortcut of a Feed relies on it.
void bind_watch(nb::module_& module) {
  module.def("has_integer_labels",
             [](const Feed& feed) { return are_integers(feed.rows.event_labels.labels().type()); });
  bind_row_order(module);

  using Target = std::tuple<pattern::Pattern, bool, uint32_t, std::vector<bool>>;
  // Labels, the events that each stands for, and whether a label's first columns count too.
  using Lineages = std::tuple<std::vector<nb::object>, std::vector<std::vector<Event>>, bool>;
  nb::class_<Watcher, RowOrder>(module, "Watcher")
      .def("__init__",
           [](Watcher* self, bool integers, const std::vector<nb::object>& labels,
              const std::vector<Target>& tuples, unsigned kinds,
              const std::optional<Lineages>& given) {
             std::vector<watch::Target> targets;
             for (const auto& [each, is_episode, family, is_expected] : tuples) {
               targets.push_back({each, is_episode, {family, is_expected}});
             }
             std::optional<watch::Lineages> lineages;
             if (given) {
               const auto& [keys, events, by_columns] = *given;
               lineages.emplace(keys_of(keys), events, labels.size(), by_columns);
             }
             new (self) Watcher(label_type(integers), keys_of(labels), targets, kinds,
                                std::move(lineages));
           })
      .def("absent_labels",
           [](const Watcher& self) {
             return std::pair(self.unseen_events(), as_bytes(self.other_labels()));
           })
      .def("set_patterns", &Watcher::set_patterns)
      .def_prop_ro("has_notices", &Watcher::has_notices)
      .def_prop_ro("open_runs", &Watcher::open_starts)
      .def("take_notices", [](Watcher& self) {
        watch::Notices n = self.take_notices();
        return std::tuple_cat(columns(n.kinds, n.patterns), columns_of(n.groups),
                              columns(n.time_offsets, n.times));
      });
}

}  // namespace epimine
