#include <nanobind/stl/array.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/bindings.hpp"
#include "ingest/parse/lines.hpp"
#include "ingest/parse/pairs.hpp"
#include "ingest/parse/time_column.hpp"

namespace epimine {
namespace {

std::string_view characters(const Values<uint8_t>& text) {
  return {reinterpret_cast<const char*>(text.data()), text.size()};
}

// Python takes a column of text as its offsets and its bytes.
void bind_lines(nb::module_& module) {
  using Numbers = Values<int32_t>;
  module.def("split_lines", [](const Values<uint8_t>& block, int64_t first_number) {
    auto lines = without_gil([&] { return ingest::split_lines(characters(block), first_number); });
    return columns(lines.values.offsets, lines.values.text, lines.numbers);
  });
  module.def("find_rare", [](const nb::bytes& text, const nb::bytes& wanted, size_t start) {
    const size_t found =
        ingest::find_rare({text.c_str(), text.size()}, {wanted.c_str(), wanted.size()}, start);
    return found == std::string_view::npos ? int64_t{-1} : static_cast<int64_t>(found);
  });
  module.def(
      "shapes_of", [](const Values<uint8_t>& text, const Numbers& offsets, const Numbers& lengths) {
        auto shapes = without_gil(
            [&] { return ingest::shapes_of({characters(text), view(offsets)}, view(lengths)); });
        return columns(shapes.first_lines, shapes.of_line);
      });
  module.def("cut_by_shape",
             [](const Values<uint8_t>& text, const Numbers& offsets, const Numbers& shapes,
                const Numbers& starts, const Numbers& lengths) {
               auto parts = without_gil([&] {
                 return ingest::cut_by_shape({characters(text), view(offsets)}, view(shapes),
                                             view(starts), view(lengths));
               });
               return columns(parts.offsets, parts.text);
             });
  module.def("without_starts",
             [](const Values<uint8_t>& text, const Numbers& offsets, const Numbers& lengths) {
               auto rests = without_gil([&] {
                 return ingest::without_starts({characters(text), view(offsets)}, view(lengths));
               });
               return columns(rests.offsets, rests.text);
             });
  module.def("values_of_key", [](const Values<uint8_t>& text, const Numbers& offsets,
                                 const std::string& key, bool logfmt) {
    auto column = without_gil(
        [&] { return ingest::values_of_key({characters(text), view(offsets)}, key, logfmt); });
    return columns(column.values.offsets, column.values.text, column.found);
  });
}

}  // namespace

void bind_times(nb::module_& module) {
  bind_lines(module);
  nb::class_<TimeColumn>(module, "TimeColumn")
      .def("take_values", [](TimeColumn& self) { return to_bytes(std::move(self.values)); })
      .def("take_valid", [](TimeColumn& self) { return to_bytes(std::move(self.valid)); })
      .def("take_zoned", [](TimeColumn& self) { return to_bytes(std::move(self.zoned)); })
      .def("take_offsets", [](TimeColumn& self) { return to_bytes(std::move(self.offsets)); })
      .def_ro("digits", &TimeColumn::digits)
      .def_ro("kind_count", &TimeColumn::kind_count)
      .def_ro("first_of_kind", &TimeColumn::first_of_kind)
      .def_ro("first_of_order", &TimeColumn::first_of_order);
  module.def("parse_times", [](const Values<uint8_t>& text, const Values<int32_t>& offsets,
                               bool numbers, std::vector<std::string> patterns, uint8_t order,
                               ZoneNames zones, int digits) {
    const nb::gil_scoped_release released;
    return parse_times(characters(text), view(offsets), numbers,
                       {std::move(patterns), static_cast<DayOrder>(order & 3), std::move(zones)},
                       digits);
  });
}

}  // namespace epimine
