#include "search/search.hpp"

#include <nanobind/stl/function.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/bindings.hpp"
#include "search/engines/instruction_sets.hpp"

namespace epimine {
namespace {

using ColumnBytes = std::tuple<Bytes, Bytes, Bytes, Bytes, Bytes, Bytes>;
using Sink = std::function<void(ColumnBytes)>;
using Report = std::function<void(uint64_t, uint64_t, uint64_t, uint64_t, uint64_t)>;

struct RunResult {
  Result result;
  std::optional<ColumnBytes> columns;
  std::unique_ptr<std::mutex> ordering = std::make_unique<std::mutex>();
};

ColumnBytes to_python(Columns columns) {
  return {to_bytes(std::move(columns.episode_offsets)), to_bytes(std::move(columns.step_offsets)),
          to_bytes(std::move(columns.events)),          to_bytes(std::move(columns.support)),
          to_bytes(std::move(columns.length)),          to_bytes(std::move(columns.size))};
}

nb::typed<nb::dict, nb::str, nb::any> to_python(const Stats& stats) {
  nb::dict values;
  values["nodes"] = stats.nodes;
  values["lookahead_steps"] = stats.lookahead_steps;
  values["work"] = stats.work;
  values["sets"] = stats.sets;
  values["heads"] = stats.heads;
  values["bit_heads"] = stats.bit_heads;
  values["bound_heads"] = stats.bound_heads;
  values["prepare_s"] = stats.prepare_s;
  values["search_s"] = stats.search_s;
  values["sort_s"] = stats.sort_s;
  values["serial_s"] = stats.serial_s;
  values["isa"] = stats.isa;
  values["threads"] = stats.threads;
  values["census"] = stats.census;
  if (stats.probes != 0) values["probes"] = stats.probes;
  return values;
}

RunResult run(Search& search, Control& control, unsigned threads, uint64_t max_results,
              uint64_t max_work, uint32_t part, uint32_t parts, bool census,
              const std::optional<Sink>& sink, const std::optional<Report>& progress) {
  RunOptions options{threads, max_results, max_work, part, parts, census, true, {}, {}};
  if (sink) {
    options.sink = [&](Columns columns) {
      const nb::gil_scoped_acquire gil;
      (*sink)(to_python(std::move(columns)));
    };
  }
  if (progress) {
    options.progress = [&](Progress now) {
      (*progress)(now.min_support, now.found, now.nodes, now.heads_done, now.heads);
    };
  }
  return {without_gil([&] { return search.run(control, options); }), {}};
}

ColumnBytes columns_of(RunResult& run) {
  without_gil([&] {
    const std::lock_guard lock(*run.ordering);
    Control unlimited;
    run.result.order(unlimited);
  });
  if (!run.columns) run.columns = to_python(std::move(run.result.columns));
  return *run.columns;
}

}  // namespace

void bind_search(nb::module_& module) {
  module.def("instruction_sets", &instruction_sets);

  nb::enum_<Kind>(module, "Kind")
      .value("frequent", Kind::kFrequent)
      .value("closed", Kind::kClosed)
      .value("maximal", Kind::kMaximal);
  nb::enum_<Measure>(module, "Measure")
      .value("head", Measure::kHead)
      .value("minimal", Measure::kMinimal)
      .value("non_overlapped", Measure::kNonOverlapped)
      .value("windows", Measure::kWindows);
  nb::class_<measures::Rule>(module, "Rule")
      .def(nb::init<Measure, uint64_t, uint64_t>())
      .def_ro("measure", &measures::Rule::measure)
      .def_ro("window", &measures::Rule::window)
      .def_ro("unit", &measures::Rule::unit)
      .def_prop_ro("most_for_one", &measures::Rule::most_for_one);
  module.def("event_supports", [](const Sequence& sequence, measures::Rule rule, Control& control) {
    return to_bytes(without_gil([&] { return event_supports(sequence, rule, control); }));
  });

  nb::class_<Query>(module, "Query")
      .def(nb::init<>())
      .def_rw("window", &Query::window)
      .def_rw("min_support", &Query::min_support)
      .def_rw("measure", &Query::measure)
      .def_rw("window_unit", &Query::window_unit)
      .def_rw("kind", &Query::kind)
      .def_rw("rare_steps", &Query::rare_steps)
      .def_rw("parents", &Query::parents)
      .def_rw("min_gap", &Query::min_gap)
      .def_rw("max_gap", &Query::max_gap)
      .def_rw("max_size", &Query::max_size)
      .def_rw("repeats", &Query::repeats)
      .def_rw("serial", &Query::serial)
      .def_rw("starts_with", &Query::starts_with)
      .def_rw("ends_with", &Query::ends_with)
      .def_rw("contains", &Query::contains)
      .def_rw("top_k", &Query::top_k)
      .def_rw("sample", &Query::sample)
      .def_rw("engine", &Query::engine)
      .def_rw("isa", &Query::isa);

  nb::class_<RunResult>(module, "SearchResult")
      .def("columns", &columns_of)
      .def_prop_ro("min_support", [](const RunResult& run) { return run.result.min_support; })
      .def_prop_ro("count", [](const RunResult& run) { return run.result.count; })
      .def_prop_ro("stopped", [](const RunResult& run) { return run.result.stopped; })
      .def_prop_ro("stats", [](const RunResult& run) { return to_python(run.result.stats); });

  nb::class_<Search>(module, "Search")
      .def(nb::init<const Sequence&, Query>(), nb::arg("sequence"), nb::arg("query"),
           nb::keep_alive<1, 2>())
      .def("run", &run, nb::arg("control"), nb::arg("threads"), nb::arg("max_results") = 0,
           nb::arg("max_work") = 0, nb::arg("part") = 0, nb::arg("parts") = 1,
           nb::arg("census") = true, nb::arg("sink") = nb::none(),
           nb::arg("progress") = nb::none());
}

}  // namespace epimine
