#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/unordered_map.h>
#include <nanobind/stl/vector.h>

#include <algorithm>

#include "bindings/bindings.hpp"
#include "bindings/ingest/pickling.hpp"
#include "ingest/arrow/take.hpp"
#include "ingest/state/state.hpp"
#include "sequence/ancestors.hpp"
#include "sequence/log.hpp"

namespace epimine {
namespace {

using namespace ingest;

template <class T>
Bytes copy_of(std::span<const T> values) {
  std::vector<T> copy(values.size());
  std::ranges::copy(values, copy.begin());
  return to_bytes(std::move(copy));
}

// The data buffers of an Arrow array: of int64, or of strings.
nb::typed<nb::list, Bytes> arrow_buffers(const LabelList& labels) {
  nb::list buffers;
  if (labels.type() == LabelType::integer) {
    std::vector<int64_t> values(labels.size());
    for (uint32_t i = 0; i < labels.size(); ++i) values[i] = IntegerKey::value_of(labels[i]);
    buffers.append(to_bytes(std::move(values)));
  } else {
    buffers.append(copy_of(labels.offsets()));
    buffers.append(copy_of(labels.keys()));
  }
  return buffers;
}

std::vector<int64_t> supports(const Sequence& sequence) {
  std::vector<int64_t> counts(sequence.distinct_events());
  for (Event event = 0; event < counts.size(); ++event)
    counts[event] = std::ssize(sequence.locations(event));
  return counts;
}

// The times of at most `most` ticks, spread evenly.
std::vector<Time> sample_times(const Sequence& sequence, size_t most) {
  const auto times = sequence.times();
  std::vector<Time> sample(std::min(most, times.size()));
  for (size_t i = 0; i < sample.size(); ++i) sample[i] = times[i * times.size() / sample.size()];
  return sample;
}

}  // namespace

void bind_sequence(nb::module_& module) {
  nb::exception<BadInput>(module, "BadInput");

  nb::class_<Sequence>(module, "Sequence")
      .def_prop_ro("tick_count", &Sequence::tick_count)
      .def_prop_ro("event_count", &Sequence::event_count)
      .def("sample_times",
           [](const Sequence& self, size_t most) { return to_bytes(sample_times(self, most)); })
      .def("supports", [](const Sequence& self) { return to_bytes(supports(self)); });

  nb::class_<LabelList>(module, "LabelList")
      .def("__len__", &LabelList::size)
      .def_prop_ro("is_integer",
                   [](const LabelList& self) { return self.type() == LabelType::integer; })
      .def("buffers", &arrow_buffers)
      .def("find_integer",
           [](const LabelList& self, int64_t label) { return self.find(IntegerKey(label)); })
      .def("find_text",
           [](const LabelList& self, const nb::bytes& label) { return self.find(view_of(label)); });

  module.def("rebased",
             [](Values<int32_t> offsets) { return to_bytes(ingest::rebased(view(offsets))); });
  module.def("take_integers", [](Values<int64_t> values, Values<uint32_t> rows) {
    return to_bytes(ingest::take_integers(view(values), view(rows)));
  });
  module.def("take_texts",
             [](Values<int32_t> offsets, Values<uint8_t> bytes, Values<uint32_t> rows) {
               auto taken = ingest::take_texts(view(offsets), view(bytes), view(rows));
               return columns(taken.first, taken.second);
             });

  nb::class_<Ancestry>(module, "Ancestry")
      .def_ro("parents", &Ancestry::parents)
      .def_prop_ro("events_with_parent", [](const Ancestry& self) {
        return std::ranges::count_if(self.numbers,
                                     [&](Event event) { return self.parents[event] != event; });
      });

  nb::class_<Log>(module, "Log")
      .def_ro("sequence", &Log::sequence)
      .def_ro("events", &Log::events)
      .def_ro("groups", &Log::groups)
      .def("keep_frequent",
           [](const Log& self, uint64_t min_support, Control& control) {
             return without_gil([&] { return keep_frequent(self, min_support, control); });
           })
      .def("with_ancestors",
           [](const Log& self, std::unordered_map<std::string, std::string> parents,
              bool by_columns, bool integers, Control& control) {
             const Hierarchy hierarchy{std::move(parents), by_columns};
             const LabelType type = integers ? LabelType::integer : LabelType::text;
             return without_gil([&] { return with_ancestors(self, hierarchy, type, control); });
           })
      .def("encode", &pickle<Log>)
      .def_static("decode", [](const nb::bytes& state) { return unpickle(state, decode_log); });
}

}  // namespace epimine
