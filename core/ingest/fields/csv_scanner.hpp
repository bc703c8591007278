// Takes the wanted columns out of a block of CSV.
//
// It reads well-formed records and gives up at the first other one. The reader in Python then mends
// the block or names the fault, so no rule for a damaged file is written here.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "ingest/fields/column.hpp"

namespace epimine::fields {

struct CsvLayout {
  char delimiter;
  // The number of fields in a record.
  size_t width;
  // The places of the wanted fields, each once. There is at least one.
  std::vector<size_t> places;
  // What the first wanted field is usually like. Blank rows and totals are among the others.
  size_t usual_length;
  bool usually_starts_with_digit;
};

struct CsvRows {
  // An empty field is a missing value.
  std::vector<Column> columns;
  // Where the records start whose first wanted field is not as usual.
  std::vector<int32_t> unusual;
  // The length of the block without a last record whose quote is still open.
  size_t end = 0;
};

// `block` starts with a record and ends with a line feed. Empty lines are passed over.
//
// It gives nothing for a record of another width, or a carriage return inside a line. If `strict`,
// it also gives nothing for a line that starts with #, or for text after a closing quote.
std::optional<CsvRows> scan_csv(std::string_view block, const CsvLayout& layout, bool strict);

}  // namespace epimine::fields
