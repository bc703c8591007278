// Takes the wanted values out of a block of JSON Lines, and checks the syntax of all the rest.
//
// It gives up at the first line that is not a plain row. The reader in Python then parses the block
// and names the fault, so no rule for a damaged file is written here.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/fields/column.hpp"

namespace epimine::fields {

// The kinds of value that a column has met, as bits.
enum JsonKind : unsigned { kText = 1, kInteger = 2, kReal = 4, kBoolean = 8 };

struct JsonColumn {
  // Strings without their escapes, and other values as they are written.
  Column values;
  unsigned kinds = 0;
  // Empty unless the rows hold lists. Then row i has the values from lists[i] up to lists[i + 1].
  std::vector<int32_t> lists;
  // Where the rows hold lists, those that have none.
  std::vector<int32_t> missing_lists;
};

// `block` ends with a line feed, and blank lines are passed over. A name like "a.b" is that very
// key, or the key "b" in the object "a". A row that lacks it, or holds null, has a missing value.
//
// Only the first `typed` names have kinds and lists. The others are text: whatever is no string is
// taken as it is written.
//
// It gives nothing for a line that is no valid object or an empty one, for nesting beyond
// `max_depth`, for a wanted key that comes twice in a row, and for a typed value that is an
// object, or a list in some rows only.
std::optional<std::vector<JsonColumn>> scan_json(std::string_view block,
                                                 const std::vector<std::string>& names,
                                                 size_t typed, size_t max_depth);

}  // namespace epimine::fields
