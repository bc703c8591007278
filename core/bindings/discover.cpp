#include "discover/discover.hpp"

#include <nanobind/stl/function.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/bindings.hpp"
#include "discover/breaks.hpp"

namespace epimine {

using namespace discover;

namespace {

using Patterns = std::vector<pattern::Pattern>;

// The columns of occurrences, three more columns, and what the last of those points into.
auto for_python(Breaks breaks) {
  analysis::Occurrences& out = breaks.matched;
  return std::tuple{columns(out.group, out.start, out.end, out.step_times, out.offsets),
                    columns(breaks.variant, breaks.step, breaks.missing), std::move(breaks.rests)};
}

}  // namespace

void bind_discover(nb::module_& module) {
  nb::class_<Finding>(module, "Finding")
      .def_ro("pattern", &Finding::pattern)
      .def_ro("bits", &Finding::bits)
      .def_ro("lift", &Finding::lift);
  nb::class_<Rhythm>(module, "Rhythm")
      .def_ro("event", &Rhythm::event)
      .def_ro("beats", &Rhythm::beats)
      .def_ro("interval", &Rhythm::interval)
      .def_ro("burst_length", &Rhythm::burst_length);
  nb::class_<Discovery>(module, "Discovery")
      .def_ro("stopped", &Discovery::stopped)
      .def_ro("findings", &Discovery::findings)
      .def_ro("background", &Discovery::background);
  nb::class_<Figures>(module, "Figures")
      .def_ro("index", &Figures::index)
      .def_ro("steps", &Figures::steps)
      .def_ro("count", &Figures::count)
      .def_ro("reached", &Figures::reached)
      .def_ro("delays", &Figures::delays)
      .def_ro("span", &Figures::span)
      .def_ro("groups", &Figures::groups)
      .def_ro("family", &Figures::family)
      .def_ro("usually", &Figures::usually);

  module.def(
      "discover",
      [](const Sequence& sequence, uint64_t window, uint64_t grain, uint64_t second,
         unsigned threads, Control& control,
         const std::optional<std::function<void(uint64_t)>>& progress) {
        const auto report = progress.value_or(nullptr);
        return without_gil([&] {
          return discover::discover(sequence, window, {grain, second}, threads, control, report);
        });
      },
      nb::arg("sequence"), nb::arg("window"), nb::arg("grain"), nb::arg("second"),
      nb::arg("threads"), nb::arg("control"), nb::arg("progress").none());
  module.def("figures_of", [](const Sequence& sequence, const Patterns& patterns, unsigned threads,
                              Control& control) {
    return without_gil([&] { return figures_of(sequence, patterns, threads, control); });
  });
  module.def("timelines_of", [](const Sequence& sequence, const Patterns& patterns,
                                const analysis::Bins& bins, unsigned threads, Control& control) {
    return to_bytes(
        without_gil([&] { return timelines_of(sequence, patterns, bins, threads, control); }));
  });
  module.def("breaks_of", [](const Sequence& sequence, const Patterns& family, size_t variant,
                             Control& control) {
    return for_python(without_gil([&] { return breaks_of(sequence, family, variant, control); }));
  });
  module.def("exceptions_of", [](const Sequence& sequence, const Patterns& family,
                                 const std::vector<Usually>& usually,
                                 const std::vector<uint64_t>& usual_spans, Control& control) {
    return for_python(without_gil(
        [&] { return exceptions_of(sequence, family, usually, usual_spans, control); }));
  });
}

}  // namespace epimine
