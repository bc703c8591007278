#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/bindings.hpp"
#include "count/candidates.hpp"
#include "count/chunks.hpp"
#include "count/counter.hpp"

namespace epimine {
namespace {

using namespace count;

void bind_windows(nb::module_& module) {
  module.def("cut_by_time", [](const Sequence& sequence, const std::vector<Time>& cuts) {
    Chunks chunks = without_gil([&] { return cut_by_time(sequence, cuts); });
    return columns(chunks.rows.events, chunks.rows.groups, chunks.rows.times, chunks.ends);
  });
  nb::class_<Windows>(module, "Windows")
      .def(nb::init<>())
      .def_static(
          "of",
          [](const Sequence& sequence, uint64_t window, std::optional<Time> low,
             std::optional<Time> high) {
            return without_gil([&] { return windows_of(sequence, window, low, high); });
          },
          nb::arg("sequence"), nb::arg("window"), nb::arg("low").none(), nb::arg("high").none())
      .def_prop_ro("start_count", &Windows::start_count)
      .def("supports", [](const Windows& self, Event bound,
                          bool starts_only) { return to_bytes(self.supports(bound, starts_only)); })
      .def("append", &Windows::append)
      .def("renumbered",
           [](const Windows& self, Values<int64_t> numbers) {
             return without_gil([&] { return renumbered(self, view(numbers)); });
           })
      .def("sampled",
           [](const Windows& self, double rate, uint64_t seed, uint64_t most_events) {
             return without_gil([&] { return sampled(self, rate, seed, most_events); });
           })
      .def("encode",
           [](const Windows& self) { return to_bytes(without_gil([&] { return encode(self); })); })
      .def_static("decode", [](Values<uint8_t> bytes) {
        return without_gil([&] { return decode(view(bytes)); });
      });
}

void bind_counter(nb::module_& module) {
  module.def("prefix_tree", [](const std::vector<std::vector<std::vector<Event>>>& episodes) {
    std::vector<std::vector<Edge>> paths;
    for (const auto& steps : episodes) {
      auto& path = paths.emplace_back();
      for (const auto& step : steps) {
        for (const Event& event : step) {
          path.push_back(&event == step.data() ? starting(event) : joining(event));
        }
      }
    }
    std::vector<int64_t> nodes;
    PrefixTree tree = prefix_tree(paths, nodes);
    return columns(tree.edges, tree.depths, nodes);
  });
  nb::class_<Counter>(module, "Counter")
      .def("__init__",
           [](Counter* self, Values<int64_t> edges, Values<int64_t> depths, Event event_bound,
              const std::string& engine, const std::string& isa) {
             const auto e = view(edges), d = view(depths);
             new (self)
                 Counter({{e.begin(), e.end()}, {d.begin(), d.end()}}, event_bound, engine, isa);
           })
      .def("used_events", [](const Counter& self) { return to_bytes(self.used_events()); })
      .def("add",
           [](Counter& self, const Windows& windows) {
             Control control;
             without_gil([&] { self.add(windows, control); });
           })
      .def("counts", [](const Counter& self) { return to_bytes(self.counts()); });
}

void bind_candidates(nb::module_& module) {
  nb::class_<Candidates>(module, "Candidates")
      .def("__init__",
           [](Candidates* self, Event event_bound, uint64_t max_size, bool repeats, bool serial) {
             new (self) Candidates(event_bound, {max_size, repeats, serial});
           })
      .def_prop_ro("size", &Candidates::size)
      .def_prop_ro("uncounted_size", &Candidates::uncounted_size)
      .def("frequent_size", &Candidates::frequent_size)
      .def("uncounted",
           [](const Candidates& self) {
             PrefixTree tree = without_gil([&] { return self.uncounted(); });
             return columns(tree.edges, tree.depths);
           })
      .def("record",
           [](Candidates& self, Values<int64_t> supports) { self.record(view(supports)); })
      .def("forget_supports", &Candidates::forget_supports)
      .def("grow",
           [](Candidates& self, int64_t min_support, uint64_t most) {
             Control control;
             return without_gil([&] { return self.grow(min_support, most, control); });
           })
      .def("frequent", [](const Candidates& self, int64_t min_support, bool maximal) {
        Control control;
        auto found = without_gil([&] { return self.frequent(min_support, maximal, control); });
        return columns(found.episode_offsets, found.step_offsets, found.events, found.supports,
                       found.lengths, found.sizes);
      });
}

}  // namespace

void bind_count(nb::module_& module) {
  bind_windows(module);
  bind_counter(module);
  bind_candidates(module);
}

}  // namespace epimine
