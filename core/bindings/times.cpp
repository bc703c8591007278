#include <nanobind/stl/array.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "bindings/bindings.hpp"
#include "ingest/parse/time_column.hpp"

namespace epimine {

void bind_times(nb::module_& module) {
  nb::class_<TimeColumn>(module, "TimeColumn")
      .def("take_values", [](TimeColumn& self) { return to_bytes(std::move(self.values)); })
      .def("take_valid", [](TimeColumn& self) { return to_bytes(std::move(self.valid)); })
      .def("take_zoned", [](TimeColumn& self) { return to_bytes(std::move(self.zoned)); })
      .def_ro("digits", &TimeColumn::digits)
      .def_ro("kind_count", &TimeColumn::kind_count)
      .def_ro("first_of_kind", &TimeColumn::first_of_kind)
      .def_ro("first_of_order", &TimeColumn::first_of_order);
  module.def("parse_times", [](nb::ndarray<const uint8_t, nb::ndim<1>, nb::c_contig> text,
                               nb::ndarray<const int32_t, nb::ndim<1>, nb::c_contig> offsets,
                               bool numbers, std::vector<std::string> patterns, uint8_t order,
                               ZoneNames zones, int digits) {
    const nb::gil_scoped_release released;
    return parse_times(
        {reinterpret_cast<const char*>(text.data()), text.size()}, {offsets.data(), offsets.size()},
        numbers, {std::move(patterns), static_cast<DayOrder>(order & 3), std::move(zones)}, digits);
  });
}

}  // namespace epimine
