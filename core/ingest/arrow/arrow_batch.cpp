#include "ingest/arrow/arrow_batch.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

namespace epimine::ingest {
namespace {

// The codes of this many rows stay in the first-level cache.
constexpr size_t kChunkRows = 2048;

// The gravest fault, if there is one.
Code largest(std::span<const Code> codes) {
  Code result = 0;
  for (const Code code : codes) result = std::max(result, code);
  return result;
}

void copy_codes(std::span<const Code> codes, const CodeColumn::View column, size_t row) {
  if (column.width == 0) return;
  for (const Code code : codes) column.set_last(row++, code);
}

class BatchReader {
 public:
  BatchReader(Rows& rows, const Batch& batch, Control& control)
      : rows_(rows),
        batch_(batch),
        control_(control),
        listed_(batch.events.is_list()),
        event_reader_(listed_ ? batch.events.items() : batch.events, rows.event_labels) {
    if (batch.groups) group_reader_.emplace(*batch.groups, rows.group_labels);
  }

  Outcome run(bool skip) {
    Outcome outcome;
    for (size_t begin = 0; begin < batch_.events.size(); begin += kChunkRows) {
      control_.check();
      const size_t end = std::min(batch_.events.size(), begin + kChunkRows);
      groups_.resize(end - begin);
      if (group_reader_) group_reader_->read(begin, end, groups_.data());
      if (!listed_) {
        read_events(begin, end);
        if (add_if_clean(begin, end)) continue;
      }
      for (size_t row = begin; row < end; ++row) {
        const auto events =
            listed_ ? read_list(row) : std::span<const Code>(&events_[row - begin], 1);
        const std::optional<Rejection> rejection = add_row(row, events, groups_[row - begin]);
        if (!rejection) continue;
        if (!skip || rejection->fault == kOtherType) return {0, rejection};
        ++outcome.skipped;
      }
    }
    return outcome;
  }

 private:
  void read_events(size_t begin, size_t end) {
    events_.resize(end - begin);
    for (size_t at = begin; at < end; at += kChunkRows) {
      if (at != begin) control_.check();
      event_reader_.read(at, std::min(end, at + kChunkRows), &events_[at - begin]);
    }
  }

  std::span<const Code> read_list(size_t row) {
    static constexpr Code kNoList[] = {kMissing};
    if (batch_.events.is_null(row)) return kNoList;
    const auto [begin, end] = batch_.events.item_range(row);
    read_events(begin, end);
    if ((unchecked_ += end - begin) >= kChunkRows) {
      unchecked_ = 0;
      control_.check();
    }
    return events_.view();
  }

  bool add_if_clean(size_t begin, size_t end) {
    if (is_fault(largest(events_.view())) || (group_reader_ && is_fault(largest(groups_))))
      return false;
    if (batch_.times && batch_.times->may_have_nulls()) return false;
    const size_t count = end - begin, first = rows_.grow(count);
    Time* const times = &rows_.times[first];
    if (batch_.times) {
      std::memcpy(times, batch_.times->address<Time>(begin), count * sizeof(Time));
    } else {
      std::iota(times, times + count, batch_.position + static_cast<Time>(begin));
    }
    copy_codes(events_.view(), rows_.events.view(), first);
    copy_codes(groups_, rows_.groups.view(), first);
    return true;
  }

  std::optional<Rejection> add_row(size_t row, std::span<const Code> events, Code group) {
    if (batch_.times && batch_.times->is_null(row)) return Rejection{row, Field::time, kMissing};
    if (const Code worst = largest(events); is_fault(worst))
      return Rejection{row, Field::event, Fault{worst}};
    if (is_fault(group)) return Rejection{row, Field::group, Fault{group}};
    rows_.append(
        batch_.times ? batch_.times->at<Time>(row) : batch_.position + static_cast<Time>(row),
        events, group);
    return {};
  }

  Rows& rows_;
  const Batch& batch_;
  Control& control_;
  bool listed_;
  LabelReader event_reader_;
  std::optional<LabelReader> group_reader_;
  Slab<Code> events_;
  std::vector<Code> groups_;
  size_t unchecked_ = 0;
};

}  // namespace

Outcome add_batch(Rows& rows, const Batch& batch, bool skip, Control& control) {
  Transaction transaction(rows);
  const Outcome outcome = BatchReader(rows, batch, control).run(skip);
  if (!outcome.rejection) transaction.commit();
  return outcome;
}

}  // namespace epimine::ingest
