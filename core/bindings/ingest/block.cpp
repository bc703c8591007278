#include "ingest/state/block.hpp"

#include <nanobind/stl/tuple.h>

#include "bindings/bindings.hpp"

namespace epimine {
namespace {

auto to_tuple(RowColumns rows) {
  return std::make_tuple(to_bytes(std::move(rows.events)), to_bytes(std::move(rows.groups)),
                         to_bytes(std::move(rows.times)));
}

}  // namespace

void bind_block(nb::module_& module) {
  module.def("list_rows", [](const Sequence& sequence, Values<int64_t> events) {
    return to_tuple(without_gil([&] { return list_rows(sequence, view(events)); }));
  });
  module.def("list_ticks", [](const Sequence& sequence) {
    return to_tuple(without_gil([&] { return list_ticks(sequence); }));
  });
  module.def("renumber", [](Values<int64_t> codes) {
    Renumbered result = without_gil([&] { return renumber(view(codes)); });
    return std::make_tuple(to_bytes(std::move(result.used)), to_bytes(std::move(result.codes)));
  });
  module.def("pack_column", [](Values<int64_t> values) {
    return to_bytes(without_gil([&] { return pack_column(view(values)); }));
  });
  module.def("unpack_column", [](Values<uint8_t> bytes) {
    return to_bytes(without_gil([&] { return unpack_column(view(bytes)); }));
  });
  module.def("hash_numbers", [](Values<int64_t> values) {
    return to_bytes(without_gil([&] { return hash_numbers(view(values)); }));
  });
  module.def("hash_texts", [](Values<int64_t> offsets, Values<uint8_t> data) {
    return to_bytes(without_gil([&] { return hash_texts(view(offsets), view(data)); }));
  });
}

}  // namespace epimine
