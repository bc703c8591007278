#include "ingest/fields/csv_scanner.hpp"

#include "ingest/fields/bytes.hpp"

namespace epimine::fields {
namespace {

// Reads the field whose opening quote is at `at`. Returns the place after its closing quote, or
// null if there is none.
const char* read_quoted(const char* at, const char* end, Column* column) {
  for (++at;;) {
    const char* const quote =
        find_marked(at, end, [](uint64_t word) { return bytes_equal(word, '"'); });
    if (quote == end) return nullptr;
    const bool doubled = quote[1] == '"';
    if (column) column->append(at, quote + doubled, end);
    at = quote + 1 + doubled;
    if (!doubled) return at;
  }
}

bool is_usual(const char* field, const char* end, const CsvLayout& layout) {
  while (field < end && (*field == '"' || *field == ' ' || *field == '\t')) ++field;
  if (static_cast<size_t>(end - field) < layout.usual_length || field == end) return false;
  return !layout.usually_starts_with_digit || is_digit(*field);
}

}  // namespace

std::optional<CsvRows> scan_csv(std::string_view block, const CsvLayout& layout, bool strict) {
  if (block.size() >= kMaxBlockBytes || (!block.empty() && block.back() != '\n')) return {};
  CsvRows rows;
  rows.columns.resize(layout.places.size());
  std::vector<Column*> column_at(layout.width);
  for (size_t i = 0; i < layout.places.size(); ++i)
    column_at.at(layout.places[i]) = &rows.columns[i];
  const size_t first_place = layout.places.at(0);
  const char delimiter = layout.delimiter;
  const auto ends_field = [delimiter](uint64_t word) {
    return bytes_equal(word, delimiter) | bytes_equal(word, '\n') | bytes_equal(word, '\r');
  };

  // The last line feed stops every search outside quotes, so `at` stays inside the block.
  const char *const begin = block.data(), *const end = begin + block.size();
  size_t count = 0;
  for (const char* at = begin; at < end; ++at) {
    const char* const record = at;
    if (*at == '\r' && at[1] == '\n') ++at;
    if (*at == '\n') continue;
    if (strict && *at == '#') return {};
    bool usual = true;
    for (size_t place = 0;; ++place, ++at) {
      if (place == layout.width) return {};
      Column* const column = column_at[place];
      const char* const field = at;
      if (*at == '"' && !(at = read_quoted(at, end, column))) {
        for (Column& each : rows.columns) each.truncate(count);
        rows.end = static_cast<size_t>(record - begin);
        return rows;
      }
      if (*at != delimiter && *at != '\n') {
        const char* const text = at;
        at = find_marked(at, end, ends_field);
        if (strict && text != field && text != at) return {};
        if (column) column->append(text, at, end);
      }
      if (column) column->value_is_empty() ? column->add_missing() : column->end_value();
      if (place == first_place) usual = is_usual(field, at, layout);
      if (*at == delimiter) continue;
      if (*at == '\r') ++at;
      if (*at != '\n' || place + 1 != layout.width) return {};
      break;
    }
    if (!usual) rows.unusual.push_back(static_cast<int32_t>(record - begin));
    if (++count == kRowsMeasured) {
      for (Column& column : rows.columns) column.expect(block.size() / (at - begin) * 9 / 8 + 1);
    }
  }
  rows.end = block.size();
  return rows;
}

}  // namespace epimine::fields
