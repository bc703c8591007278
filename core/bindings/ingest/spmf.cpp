#include "bindings/bindings.hpp"
#include "ingest/parse/spmf_parser.hpp"

namespace epimine {
namespace {

nb::bytes as_bytes(const std::string& text) { return nb::bytes(text.data(), text.size()); }

nb::dict parse(SpmfParser& parser, const nb::bytes& text) {
  SpmfBlock block = without_gil(
      [&, lines = std::string_view(text.c_str(), text.size())] { return parser.parse(lines); });
  nb::list names, faults;
  for (const auto& [line, event, name] : block.names) {
    names.append(nb::make_tuple(line, event, as_bytes(name)));
  }
  for (const auto& [line, cause, value] : block.faults) {
    faults.append(nb::make_tuple(line, static_cast<int>(cause), as_bytes(value)));
  }
  nb::dict columns;
  columns["lines"] = to_bytes(std::move(block.lines));
  columns["event_offsets"] = to_bytes(std::move(block.event_offsets));
  columns["events"] = to_bytes(std::move(block.events));
  columns["positions"] = to_bytes(std::move(block.positions));
  columns["time_offsets"] = to_bytes(std::move(block.time_offsets));
  columns["times"] = to_bytes(std::move(block.times));
  columns["names"] = names;
  columns["faults"] = faults;
  return columns;
}

}  // namespace

void bind_spmf(nb::module_& module) {
  nb::class_<SpmfParser>(module, "SpmfParser")
      .def(nb::init<int64_t>(), nb::arg("position"))
      .def("parse", &parse, nb::sig("def parse(self, text: bytes, /) -> dict[str, typing.Any]"))
      .def_prop_ro("timed", &SpmfParser::timed)
      .def_prop_ro("position", &SpmfParser::position);
}

}  // namespace epimine
