// What a builder holds: a row for each event that it was given, in that order until they are
// indexed.
//
// A row takes 8 bytes for its time and 0 to 4 for each label. Rows are sorted in place and their
// times become the sequence's, so a log is never held twice.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "ingest/rows/code_column.hpp"
#include "ingest/rows/label_table.hpp"
#include "runtime/control.hpp"
#include "sequence/limits.hpp"
#include "sequence/sequence.hpp"

namespace epimine::ingest {

// A pass in place looks for a stop after this many rows.
inline constexpr size_t kSliceRows = 1 << 16;

// The tables may hold labels that no row uses. Without groups, every row is in group 0.
struct Rows {
  Slab<Time> times;
  CodeColumn events;
  CodeColumn groups;
  LabelTable event_labels;
  LabelTable group_labels;
  // If `notes_continuations`, the rows whose event came in one list with that of the row before.
  std::vector<uint32_t> continuations;
  bool notes_continuations = false;
  // A pass in place that a stop cut short. Each call does a slice and tells whether more is left.
  // Until finish() has cleared it, the rows must not be used in any other way.
  std::function<bool(Rows&)> unfinished;

  void finish(Control& control);

  size_t size() const { return times.size(); }

  // Adds `count` unwritten rows, with room for any known label, and returns the first.
  size_t grow(size_t count);

  void append(Time time, Code event, Code group) {
    const size_t row = size();
    if (row < kMaxEvents && events.fits(row, event) && groups.fits(row, group)) {
      times.resize(row + 1);
    } else {
      grow(1);
    }
    const CodeColumn::View event_column = events.view(), group_column = groups.view();
    times[row] = time;
    event_column.set_last(row, event);
    group_column.set_last(row, group);
  }

  // If it throws, some may have been added.
  void append(Time time, std::span<const Code> codes, Code group) {
    for (const Code code : codes) append(time, code, group);
    join_last(codes.size());
  }

  // The last `count` rows came as one list of events.
  void join_last(size_t count) {
    for (; notes_continuations && count > 1; --count) {
      continuations.push_back(static_cast<uint32_t>(size() - count + 1));
    }
  }

  // Adds the rows of `other`, `shift` later. The label types must not clash.
  void merge(const Rows& other, Time shift, Control& control);
  // Drops the earlier rows, and gives their memory back. A stop may leave them unfinished.
  void forget_before(Time time, Control& control);
  // Multiplies every time by to / from, both powers of ten. Throws BadInput, and changes nothing,
  // if one would overflow.
  void rescale(Time from, Time to);
  // Adds `shift` to every time that is `first` or later. The sums must fit.
  void shift_from(Time first, Time shift);
};

// Unless committed, takes back all rows added during its life, and the label types they decided.
class Transaction {
 public:
  explicit Transaction(Rows& rows)
      : rows_(&rows),
        size_(rows.size()),
        events_untyped_(rows.event_labels.labels().type() == LabelType::none),
        groups_untyped_(rows.group_labels.labels().type() == LabelType::none) {}
  Transaction(const Transaction&) = delete;
  Transaction& operator=(const Transaction&) = delete;
  ~Transaction() {
    if (rows_) roll_back();
  }

  void commit() { rows_ = nullptr; }

 private:
  void roll_back();

  Rows* rows_;
  size_t size_;
  bool events_untyped_;
  bool groups_untyped_;
};

}  // namespace epimine::ingest
