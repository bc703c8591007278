#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/stream_labels.hpp"
#include "incidents/figures.hpp"
#include "incidents/learning.hpp"
#include "incidents/stream.hpp"

namespace epimine {
namespace {

using namespace incidents;

// Python holds a model as its start rates, and a tuple for each link.
using LinkTuple = std::tuple<Label, Label, uint8_t, uint32_t, std::vector<double>>;
using ModelTuple = std::pair<std::vector<double>, std::vector<LinkTuple>>;
using LabelLists = std::vector<std::vector<Label>>;

Model model_of(const ModelTuple& tuples) {
  Model model{tuples.first, {}};
  for (const auto& [from, to, context, first_bin, shares] : tuples.second) {
    model.links.push_back({from, to, static_cast<Context>(context), first_bin, shares});
  }
  return model;
}

ModelTuple learn_model(const Sequence& sequence, const std::vector<Event>& events,
                       const std::vector<std::pair<std::vector<Label>, uint64_t>>& given,
                       double unit, unsigned threads, Control& control) {
  std::vector<Family> families;
  for (const auto& [labels, span] : given) families.push_back({labels, span});
  const Model model =
      without_gil([&] { return learn({sequence, events}, families, {unit}, threads, control); });
  ModelTuple tuples{model.start_rates, {}};
  for (const Link& x : model.links) {
    tuples.second.emplace_back(x.from, x.to, x.context, x.first_bin, x.shares);
  }
  return tuples;
}

auto fold_log(const Sequence& sequence, const std::vector<Event>& events, const ModelTuple& model,
              const LabelLists& findings, double unit, unsigned threads, Control& control) {
  Folding x = without_gil([&] {
    const Namer namer(findings, events.size());
    return fold({sequence, events}, Tables(model_of(model)), namer, {unit}, threads, control);
  });
  return std::pair(columns(x.group, x.start, x.end, x.rows, x.finding, x.events, x.event_offsets),
                   columns(x.member_group, x.member_time, x.member_event, x.member_incident));
}

}  // namespace

void bind_incidents(nb::module_& module) {
  module.def("time_unit_of", &unit_of);
  module.def("learn_incidents", &learn_model);
  module.def("fold_incidents", &fold_log);
  module.def("busiest", [](Values<Time> times, uint64_t span) {
    return without_gil([&] { return busiest({times.data(), times.data() + times.size()}, span); });
  });
  nb::class_<MemberIndex>(module, "MemberIndex")
      .def("__init__",
           [](MemberIndex* self, Values<uint32_t> groups, Values<Event> events,
              Values<int64_t> keys) {
             new (self) MemberIndex(view(groups), view(events), view(keys));
           })
      .def("find", [](MemberIndex& self, Values<uint32_t> groups, Values<Event> events,
                      Values<int64_t> keys) {
        std::vector<int64_t> places;
        for (size_t row = 0; row < keys.size(); ++row) {
          places.push_back(self.find(groups(row), events(row), keys(row)));
        }
        return to_bytes(std::move(places));
      });

  nb::class_<Stream, watch::RowOrder>(module, "IncidentStream")
      .def("__init__",
           [](Stream* self, bool integers, const std::vector<nb::object>& labels,
              const ModelTuple& model, const LabelLists& findings, unsigned kinds) {
             new (self)
                 Stream(label_type(integers), keys_of(labels), model_of(model), findings, kinds);
           })
      .def("set_unit", [](Stream& self, double unit) { self.set_unit({unit}); })
      .def_prop_ro("has_notices", &Stream::has_notices)
      .def_prop_ro("open_runs", &Stream::open_incidents)
      .def("take_notices", [](Stream& self) {
        Notices n = self.take_notices();
        return std::tuple(
            columns(n.kinds, n.incidents, n.starts, n.ends, n.rows, n.findings, n.event_offsets),
            columns_of(n.groups), columns_of(n.events));
      });
}

}  // namespace epimine
