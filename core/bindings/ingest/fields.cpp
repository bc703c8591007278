#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/bindings.hpp"
#include "ingest/fields/csv_scanner.hpp"
#include "ingest/fields/json_scanner.hpp"

namespace epimine {
namespace {

using namespace fields;

// The length of an Arrow array, and its buffers. The first, its validity, may be None.
using Array = std::tuple<size_t, std::vector<std::optional<Bytes>>>;

std::string_view text_of(const nb::bytes& block) { return {block.c_str(), block.size()}; }

Array array_of(std::vector<int32_t>& offsets, const std::vector<int32_t>& missing) {
  const size_t size = offsets.size() - 1;
  std::vector<std::optional<Bytes>> buffers(2);
  if (!missing.empty()) buffers[0] = to_bytes(validity(size, missing));
  buffers[1] = to_bytes(std::move(offsets));
  return {size, std::move(buffers)};
}

Array strings_of(Column& column) {
  Array array = array_of(column.offsets, column.missing);
  std::get<1>(array).push_back(to_bytes(column.take_text()));
  return array;
}

// The columns, where the unusual records start, and the length that was read.
using Csv = std::tuple<std::vector<Array>, Bytes, size_t>;

std::optional<Csv> csv_columns(const nb::bytes& block, const CsvLayout& layout, bool strict) {
  std::optional<CsvRows> rows = [&, text = text_of(block)] {
    const nb::gil_scoped_release released;
    return scan_csv(text, layout, strict);
  }();
  if (!rows) return {};
  std::vector<Array> arrays;
  for (Column& column : rows->columns) arrays.push_back(strings_of(column));
  return Csv{std::move(arrays), to_bytes(std::move(rows->unusual)), rows->end};
}

// For each column, its values, their kinds, and the lists that hold them, if any.
using Json = std::vector<std::tuple<Array, unsigned, std::optional<Array>>>;

std::optional<Json> json_columns(const nb::bytes& block, const std::vector<std::string>& names,
                                 size_t typed, size_t max_depth) {
  std::optional<std::vector<JsonColumn>> columns = [&, text = text_of(block)] {
    const nb::gil_scoped_release released;
    return scan_json(text, names, typed, max_depth);
  }();
  if (!columns) return {};
  Json arrays;
  for (JsonColumn& column : *columns) {
    std::optional<Array> lists;
    if (!column.lists.empty()) lists = array_of(column.lists, column.missing_lists);
    arrays.emplace_back(strings_of(column.values), column.kinds, std::move(lists));
  }
  return arrays;
}

// Several times as fast as bytes.count: counts that fit a byte let the compiler use vectors.
size_t count_lines(const nb::bytes& block) {
  constexpr size_t kRun = 240;
  size_t total = 0;
  for (std::string_view text = text_of(block); !text.empty();) {
    const std::string_view run = text.substr(0, kRun);
    uint8_t count = 0;
    for (const char letter : run) count += letter == '\n';
    total += count;
    text.remove_prefix(run.size());
  }
  return total;
}

}  // namespace

void bind_fields(nb::module_& module) {
  nb::class_<CsvLayout>(module, "CsvLayout")
      .def(nb::init<char, size_t, std::vector<size_t>, size_t, bool>());
  module.def("scan_csv", &csv_columns, nb::arg("block"), nb::arg("layout"), nb::arg("strict"));
  module.def("scan_json", &json_columns);
  module.def("count_lines", &count_lines);
}

}  // namespace epimine
