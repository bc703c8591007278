// Adds an Arrow batch to the rows, all of it or none.
#pragma once

#include <optional>

#include "ingest/arrow/arrow_column.hpp"
#include "ingest/rows/rows.hpp"

namespace epimine::ingest {

// Columns of one length.
struct Batch {
  // Of int64. Without it, the rows stand at the positions from `position` on.
  std::optional<ArrowColumn> times;
  Time position = 0;
  // Labels, or lists of labels.
  ArrowColumn events;
  std::optional<ArrowColumn> groups;
};

enum class Field { time, event, group };

struct Rejection {
  size_t row;
  Field field;
  Fault fault;
};

struct Outcome {
  size_t skipped = 0;
  // If set, nothing was added.
  std::optional<Rejection> rejection;
};

// With `skip`, rows with a fault are left out. Not so for kOtherType, where it would depend on the
// order of the rows which of them stay.
Outcome add_batch(Rows& rows, const Batch& batch, bool skip, Control& control);

}  // namespace epimine::ingest
