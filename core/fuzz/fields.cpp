#include <algorithm>

#include "ingest/fields/csv_scanner.hpp"
#include "ingest/fields/json_scanner.hpp"
#include "invariants.hpp"

namespace epimine {
namespace {

using namespace fields;

// Arrow reads these offsets without checking them.
void require_offsets(const std::vector<int32_t>& offsets, const std::vector<int32_t>& missing,
                     size_t length) {
  require(offsets.front() == 0 && static_cast<size_t>(offsets.back()) == length);
  require(std::is_sorted(offsets.begin(), offsets.end()) && rises<int32_t>(missing));
  require(missing.empty() || missing.back() + 1 < std::ssize(offsets));
}

void fuzz_csv(std::string_view block, bool strict) {
  std::optional<CsvRows> rows = scan_csv(block, {',', 3, {2, 0}, 2, true}, strict);
  if (!rows) return;
  require(rows->end <= block.size() && rows->columns[0].size() == rows->columns[1].size());
  require(rows->unusual.empty() || static_cast<size_t>(rows->unusual.back()) < rows->end);
  for (Column& column : rows->columns) {
    require_offsets(column.offsets, column.missing, column.take_text().size());
  }
}

void fuzz_json(std::string_view block) {
  std::optional<std::vector<JsonColumn>> columns = scan_json(block, {"a", "b.c", "d"}, 2, 20);
  if (!columns) return;
  const size_t rows = columns->back().values.size();
  for (JsonColumn& column : *columns) {
    Column& values = column.values;
    require_offsets(values.offsets, values.missing, values.take_text().size());
    require((column.lists.empty() ? values.size() : column.lists.size() - 1) == rows);
    if (!column.lists.empty()) require_offsets(column.lists, column.missing_lists, values.size());
  }
}

}  // namespace
}  // namespace epimine

extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  // A copy of exactly this size lets the address sanitizer see a read past the block.
  std::vector<char> block(size + 1, '\n');
  std::copy_n(data, size, block.begin());
  for (const bool strict : {false, true}) epimine::fuzz_csv({block.data(), block.size()}, strict);
  epimine::fuzz_json({block.data(), block.size()});
  return 0;
}
