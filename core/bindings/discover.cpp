#include "discover/discover.hpp"

#include <nanobind/stl/function.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/bindings.hpp"
#include "discover/funnel.hpp"

namespace epimine {

using namespace discover;

void bind_discover(nb::module_& module) {
  using DelayTuple = std::tuple<uint64_t, uint64_t, uint64_t>;
  nb::class_<Finding>(module, "Finding")
      .def("__init__",
           [](Finding* self, Steps steps, const std::vector<DelayTuple>& delays, double bits,
              double lift) {
             new (self) Finding{std::move(steps), {}, bits, lift};
             for (const auto& [shortest, typical, longest] : delays)
               self->delays.push_back({shortest, typical, longest});
           })
      .def_ro("steps", &Finding::steps)
      .def_prop_ro("delays",
                   [](const Finding& self) {
                     std::vector<DelayTuple> delays;
                     for (const Delay& delay : self.delays)
                       delays.emplace_back(delay.shortest, delay.typical, delay.longest);
                     return delays;
                   })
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
      .def_ro("reached", &Figures::reached)
      .def_ro("delays", &Figures::delays)
      .def_ro("span", &Figures::span)
      .def_ro("groups", &Figures::groups)
      .def_ro("timeline", &Figures::timeline);

  module.def(
      "discover",
      [](const Sequence& sequence, uint64_t window, unsigned threads, Control& control,
         const std::optional<std::function<void(uint64_t)>>& progress) {
        const auto report = progress.value_or(nullptr);
        return without_gil(
            [&] { return discover::discover(sequence, window, threads, control, report); });
      },
      nb::arg("sequence"), nb::arg("window"), nb::arg("threads"), nb::arg("control"),
      nb::arg("progress").none());
  module.def(
      "figures_of",
      [](const Sequence& sequence, const std::vector<Finding>& findings, uint64_t window,
         const analysis::Bins* bins, unsigned threads, Control& control) {
        return without_gil(
            [&] { return figures_of(sequence, findings, window, bins, threads, control); });
      },
      nb::arg("sequence"), nb::arg("findings"), nb::arg("window"), nb::arg("bins").none(),
      nb::arg("threads"), nb::arg("control"));
  module.def("list_runs", [](const Sequence& sequence, const Finding& finding, uint64_t window,
                             bool whole, Control& control) {
    auto out = without_gil([&] { return Funnel(sequence, finding, window, control).list(whole); });
    return columns(out.group, out.start, out.end, out.step_times, out.offsets);
  });
}

}  // namespace epimine
