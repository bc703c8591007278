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
void drop_unused_labels(Rows& rows, LabelTable Rows::* table, CodeColumn Rows::* column,
                        Control& control) {
  const LabelList& labels = (rows.*table).labels();
  if (labels.size() == 0) return;
  const CodeColumn::View view = (rows.*column).view();
  std::vector<Code> codes(labels.size(), kMissing);
  for (size_t row = 0; row < rows.size(); ++row) {
    control.check_at(row);
    codes[view[row]] = 0;
  }
  if (2 * static_cast<size_t>(std::ranges::count(codes, Code{0})) > codes.size()) return;
  LabelTable used(labels.type());
  for (uint32_t number = 0; number < labels.size(); ++number) {
    control.check_at(number);
    if (codes[number] == 0) codes[number] = used.intern(labels.type(), labels[number]);
  }
  rows.unfinished = [column, codes = std::move(codes), next = size_t{0}](Rows& self) mutable {
    const CodeColumn::View recoded = (self.*column).view();
    const size_t first = next, end = next = std::min(self.size(), first + kSliceRows);
    for (size_t row = first; row < end; ++row) recoded.set(row, codes[recoded[row]]);
    return end < self.size();
  };
  rows.*table = std::move(used);
  rows.finish(control);
}

// Gives them the numbers that they will have once the rows before `time` are gone.
void renumber_continuations(Rows& rows, Time time) {
  size_t kept = 0;
  uint32_t row = 0, gone = 0;
  for (const uint32_t continuation : rows.continuations) {
    for (; row < continuation; ++row) gone += rows.times[row] < time;
    if (rows.times[continuation] >= time) rows.continuations[kept++] = continuation - gone;
  }
  rows.continuations.resize(kept);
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
  for (const uint32_t row : other.continuations) {
    continuations.push_back(static_cast<uint32_t>(first + row));
  }
  transaction.commit();
}

void Rows::finish(Control& control) {
  while (unfinished && unfinished(*this)) control.check();
  unfinished = nullptr;
}

void Rows::forget_before(Time time, Control& control) {
  const size_t before = size();
  renumber_continuations(*this, time);
  unfinished = [time, next = size_t{0}, kept_before = size_t{0}](Rows& self) mutable {
    const CodeColumn::View event_column = self.events.view(), group_column = self.groups.view();
    const size_t first = next, end = next = std::min(self.size(), first + kSliceRows);
    size_t kept = kept_before;
    for (size_t row = first; row < end; ++row) {
      if (self.times[row] < time) continue;
      self.times[kept] = self.times[row];
      event_column.set(kept, event_column[row]);
      group_column.set(kept++, group_column[row]);
    }
    kept_before = kept;
    if (end < self.size()) return true;
    self.times.resize(kept);
    return false;
  };
  finish(control);
  if (size() == before) return;
  times.shrink_to_fit();
  events.shrink_to_fit(size());
  groups.shrink_to_fit(size());
  drop_unused_labels(*this, &Rows::event_labels, &Rows::events, control);
  drop_unused_labels(*this, &Rows::group_labels, &Rows::groups, control);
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
  std::vector<uint32_t>& continuations = rows_->continuations;
  while (!continuations.empty() && continuations.back() >= size_) continuations.pop_back();
  if (events_untyped_) rows_->event_labels.clear();
  if (groups_untyped_) rows_->group_labels.clear();
}

}  // namespace epimine::ingest
