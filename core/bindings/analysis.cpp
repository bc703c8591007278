#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "analysis/describe.hpp"
#include "analysis/gaps.hpp"
#include "analysis/hierarchy_summary.hpp"
#include "analysis/measures.hpp"
#include "analysis/rules.hpp"
#include "analysis/summary.hpp"
#include "bindings/bindings.hpp"

namespace epimine {
namespace {

using namespace analysis;

auto columns_of(StepLists& lists) {
  return columns(lists.offsets, lists.step_offsets, lists.events);
}

void bind_bins(nb::module_& module) {
  nb::class_<Bins>(module, "Bins")
      .def("__init__",
           [](Bins* bins, const Sequence& sequence, uint16_t most, Control& control) {
             without_gil([&] { new (bins) Bins(sequence, most, control); });
           })
      .def_prop_ro("first", &Bins::first)
      .def_prop_ro("last", &Bins::last)
      .def_prop_ro("width", &Bins::width)
      .def_prop_ro("count", &Bins::count)
      .def("activity", [](const Bins& bins, const Sequence& sequence, Control& control) {
        return without_gil([&] { return activity(sequence, bins, control); });
      });
  module.attr("TIMELINE_PEAK") = kTimelinePeak;
}

void bind_gaps(nb::module_& module) {
  module.def("sample_gaps", [](const Sequence& sequence, Tick step, Tick most, Control& control) {
    return without_gil([&] { return sample_gaps(sequence, step, most, control); });
  });
  module.def("fullest_window", [](const Sequence& sequence, uint64_t window, Control& control) {
    return without_gil([&] { return fullest_window(sequence, window, control); });
  });
}

void create(Job* job, const Sequence& sequence, Control& control, Values<uint32_t> lengths,
            Values<uint32_t> step_sizes, Values<Event> events, uint64_t window, unsigned threads) {
  without_gil([&] {
    EpisodeList episodes(view(lengths), view(step_sizes), view(events), control);
    new (job) Job{sequence, std::move(episodes), window, threads, control};
  });
}

}  // namespace

void bind_analysis(nb::module_& module) {
  bind_bins(module);
  bind_gaps(module);
  module.def("result_order",
             [](Values<uint32_t> lengths, Values<uint32_t> step_sizes, Values<Event> events,
                Values<int64_t> supports, bool support_first) {
               return to_bytes(without_gil([&] {
                 Control control;
                 return EpisodeList(view(lengths), view(step_sizes), view(events), control)
                     .result_order(view(supports), support_first, control);
               }));
             });
  nb::class_<Job>(module, "Analysis")
      .def("__init__", &create, nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>())
      .def("limit_gaps",
           [](Job& job, uint64_t shortest, uint64_t longest) {
             job.gaps = without_gil([&] {
               return std::make_shared<const GapLimits>(job.sequence, shortest, longest,
                                                        job.control);
             });
           })
      .def("head_supports",
           [](const Job& job) { return without_gil([&] { return head_supports(job); }); })
      .def("support",
           [](const Job& job, Measure measure, uint64_t unit) {
             return without_gil([&] { return support(job, measure, unit); });
           })
      .def("occurrences",
           [](const Job& job) {
             Occurrences out = without_gil([&] { return occurrences(job); });
             return columns(out.group, out.start, out.end, out.step_times, out.offsets);
           })
      .def(
          "describe",
          [](const Job& job, const Bins* bins) {
            Descriptions out = without_gil([&] { return describe(job, bins); });
            return columns(out.non_overlapped, out.groups, out.first_seen, out.last_seen,
                           out.low_span, out.high_span, out.longest_span, out.timelines);
          },
          nb::arg("bins").none())
      .def("rules",
           [](const Job& job, Measure measure, uint64_t unit, double min_confidence) {
             Rules out = without_gil([&] { return rules(job, measure, unit, min_confidence); });
             return std::tuple{columns_of(out.antecedent), columns_of(out.consequent),
                               columns(out.support, out.antecedent_support, out.confidence,
                                       out.low_lead, out.high_lead, out.lift)};
           })
      .def("hierarchy_summary",
           [](const Job& job, const Sequence& plain, const Ancestry& ancestry,
              Values<int64_t> supports, size_t count) {
             Summary out = without_gil(
                 [&] { return hierarchy_summary(job, plain, ancestry, view(supports), count); });
             return columns(out.episode, out.covered, out.share);
           })
      .def("summary", [](const Job& job, Values<int64_t> supports, size_t count) {
        Summary out = without_gil([&] { return summary(job, view(supports), count); });
        return columns(out.episode, out.covered, out.share);
      });
}

}  // namespace epimine
