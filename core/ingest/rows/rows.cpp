#include "ingest/rows/rows.hpp"

#include <algorithm>
#include <limits>
#include <string>
#include <vector>

namespace epimine::ingest {
namespace {

// The code in `table` of each of `labels`.
std::vector<Code> translate(const LabelList& labels, LabelTable& table, const std::string& field,
                            Control& control) {
  std::vector<Code> codes(std::max(labels.size(), 1u));
  for (uint32_t number = 0; number < labels.size(); ++number) {
    control.check_at(number);
    codes[number] = table.intern(labels.type(), labels[number]);
    if (is_fault(codes[number])) {
      throw BadInput("one builder has integer " + field +
                     " labels and the other text; use one type in both");
    }
  }
  return codes;
}

// An endless stream may keep bringing new labels. Waiting until half are unused spreads the cost.
void drop_unused_labels(LabelTable& table, CodeColumn::View column, size_t rows) {
  const LabelList& labels = table.labels();
  if (labels.size() == 0) return;
  std::vector<Code> codes(labels.size(), kMissing);
  for (size_t row = 0; row < rows; ++row) codes[column[row]] = 0;
  if (2 * static_cast<size_t>(std::ranges::count(codes, Code{0})) > codes.size()) return;
  LabelTable used(labels.type());
  for (uint32_t number = 0; number < labels.size(); ++number) {
    if (codes[number] == 0) codes[number] = used.intern(labels.type(), labels[number]);
  }
  for (size_t row = 0; row < rows; ++row) column.set(row, codes[column[row]]);
  table = std::move(used);
}

}  // namespace

size_t Rows::grow(size_t count) {
  const size_t first = size();
  if (count > kMaxEvents - first) {
    throw BadInput(
        "the log passes the limit of 4 billion events; mine a shorter period, or use Beam, which "
        "drops rare events first");
  }
  const auto largest = [](const LabelTable& table) {
    return std::max(table.labels().size(), 1u) - 1;
  };
  events.prepare(first, count, largest(event_labels));
  groups.prepare(first, count, largest(group_labels));
  times.resize(first + count);
  return first;
}

void Rows::merge(const Rows& other, Time shift, Control& control) {
  Transaction transaction(*this);
  const auto event_codes = translate(other.event_labels.labels(), event_labels, "event", control);
  const auto group_codes = translate(other.group_labels.labels(), group_labels, "group", control);
  const size_t first = grow(other.size());
  const CodeColumn::View event_column = events.view(), group_column = groups.view();
  for (size_t row = 0; row < other.size(); ++row) {
    control.check_at(row);
    times[first + row] = other.times[row] + shift;
    event_column.set_last(first + row, event_codes[other.events[row]]);
    group_column.set_last(first + row, group_codes[other.groups[row]]);
  }
  transaction.commit();
}

void Rows::forget_before(Time time) {
  const CodeColumn::View event_column = events.view(), group_column = groups.view();
  const size_t before = size();
  size_t kept = 0;
  for (size_t row = 0; row < before; ++row) {
    if (times[row] < time) continue;
    times[kept] = times[row];
    event_column.set(kept, event_column[row]);
    group_column.set(kept++, group_column[row]);
  }
  if (kept == before) return;
  times.resize(kept);
  drop_unused_labels(event_labels, event_column, kept);
  drop_unused_labels(group_labels, group_column, kept);
  times.shrink_to_fit();
  events.shrink_to_fit(kept);
  groups.shrink_to_fit(kept);
}

void Rows::rescale(Time from, Time to) {
  if (to < from) {
    for (size_t row = 0; row < size(); ++row) times[row] /= from / to;
    return;
  }
  const Time factor = to / from;
  using Range = std::numeric_limits<Time>;
  const Time low = Range::min() / factor, high = Range::max() / factor;
  for (const Time time : times.view()) {
    if (time < low || time > high) {
      throw BadInput(
          "the time " + std::to_string(time / from) +
          " does not fit 64 bits with the decimals that other times have; round the times");
    }
  }
  for (size_t row = 0; row < size(); ++row) times[row] *= factor;
}

void Rows::shift_from(Time first, Time shift) {
  for (size_t row = 0; row < size(); ++row) times[row] += times[row] >= first ? shift : 0;
}

void Transaction::roll_back() {
  rows_->times.resize(size_);
  if (events_untyped_) rows_->event_labels.clear();
  if (groups_untyped_) rows_->group_labels.clear();
}

}  // namespace epimine::ingest
