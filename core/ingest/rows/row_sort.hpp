#pragma once

#include <span>

#include "ingest/rows/rows.hpp"

namespace epimine::ingest {

// Sorts in place by group, in the order that `groups` lists them, then by time. Rows that are in
// order cost one scan. A stop leaves the same rows in some other order.
void sort_rows(Rows& rows, std::span<const Code> groups, Control& control);

}  // namespace epimine::ingest
