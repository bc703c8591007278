#include "watch/row_order.hpp"

#include <algorithm>

#include "watch/heap.hpp"

namespace epimine::watch {
namespace {

constexpr Time kLastTime = std::numeric_limits<Time>::max();
// The label tables of the rows are started afresh past these sizes.
constexpr size_t kMostLabels = 1 << 16, kMostLabelBytes = 1 << 22;
// The memory of a larger batch is given back.
constexpr size_t kMostRowsKept = 1 << 20;
constexpr size_t kMostOtherLabels = 2000, kLongestOtherLabel = 1000;
constexpr size_t kRowsAhead = 4;
// So many rows in a row bear out a jump. Fewer do if they come from several groups, which seldom
// share a wrong clock, or if they alone cover more time than a jump.
constexpr size_t kRowsForJump = 10, kFewRowsForJump = 3;
// A jump, or the time of the first rows, is no longer taken back after so many rows.
constexpr uint64_t kRowsToTrust = 1000;

Time before(Time time, uint64_t span) {
  return span > elapsed(kNoTime, time) ? kNoTime
                                       : static_cast<Time>(static_cast<uint64_t>(time) - span);
}

// Returns whether the table's codes changed.
bool keep_small(ingest::LabelTable& table) {
  const LabelList& labels = table.labels();
  if (labels.size() < kMostLabels && labels.keys().size() < kMostLabelBytes) return false;
  table = ingest::LabelTable(labels.type());
  return true;
}

}  // namespace

void LabelColumn::add(KeyPool& pool, uint32_t number, LabelType type, uint64_t batch) {
  Listed& listed = pool.listed(number);
  if (listed.batch != batch) {
    listed = {batch, static_cast<uint32_t>(offsets.size() - 1)};
    const std::string_view key = pool.key(number);
    if (type == LabelType::integer) {
      numbers.push_back(IntegerKey::value_of(key));
    } else {
      text.insert(text.end(), key.begin(), key.end());
    }
    offsets.push_back(std::ssize(text));
  }
  places.push_back(listed.place);
}

RowOrder::RowOrder(LabelType label_type, std::vector<std::string> labels, bool takes_all)
    : label_type_(label_type), labels_(std::move(labels)), takes_all_(takes_all) {
  for (const std::string& key : labels_) absent_.insert(events_.acquire(key));
  if (events_.bound() != labels_.size()) throw std::invalid_argument("a label is given twice");
}

void RowOrder::set_spans(Spans spans) {
  if (spans.resolution == 0) throw std::invalid_argument("the resolution is 0");
  spans_ = spans;
  earliest_ = std::max(frontier_, floored(before(newest_, spans_.lateness_down)));
}

Event RowOrder::number_of(std::string_view key) {
  if (takes_all_) return events_.acquire(key);
  const Event event = events_.find(key).value_or(kUnwatched);
  absent_.erase(event);
  if (event == kUnwatched && !absent_.empty() && label_type_ == LabelType::text &&
      other_labels_.size() < kMostOtherLabels && key.size() <= kLongestOtherLabel) {
    other_labels_.emplace(key);
  }
  return event;
}

Time RowOrder::floored(Time time) const {
  const uint64_t step = spans_.resolution, bits = static_cast<uint64_t>(time);
  return step == 1 ? time : before(time, time >= 0 ? bits % step : step - 1 - ~bits % step);
}

void RowOrder::use(const Row& row) {
  groups_.use(row.group);
  if (takes_all_) events_.use(row.event);
}

void RowOrder::release(const Row& row) {
  groups_.release(row.group);
  if (takes_all_) events_.release(row.event);
}

void RowOrder::take(ingest::Rows& rows) {
  const LabelList& events = rows.event_labels.labels();
  const LabelList& groups = rows.group_labels.labels();
  if (rows.size()) {
    if (group_type_ == LabelType::none) group_type_ = groups.type();
    for (auto code = static_cast<uint32_t>(event_of_code_.size()); code < events.size(); ++code) {
      event_of_code_.push_back(number_of(events[code]));
    }
  }
  group_of_code_.resize(std::max(groups.size(), 1u), kNoGroup);
  std::vector<ingest::Code> held;
  const bool judges_jumps = spans_.max_jump != kUnlimited;
  // Matching waits mostly for memory, so a row's queues are fetched while earlier rows are matched.
  for (size_t ahead = 0; ahead < rows.size() + kRowsAhead; ++ahead) {
    if (ahead < rows.size()) {
      const Event event = event_of_code_[rows.events[ahead]];
      const ingest::Code code = rows.groups[ahead];
      if (group_of_code_[code] == kNoGroup && (event != kUnwatched || judges_jumps)) {
        group_of_code_[code] = groups_.acquire(groups.size() ? groups[code] : "");
        held.push_back(code);
      }
      if (event != kUnwatched && spans_.lateness_up == 0) {
        prefetch_early(group_of_code_[code], event);
      }
    }
    if (ahead < kRowsAhead) continue;
    const size_t index = ahead - kRowsAhead;
    const Row row{rows.times[index], 0, group_of_code_[rows.groups[index]],
                  event_of_code_[rows.events[index]]};
    judges_jumps ? offer(row) : accept(row);
  }
  for (const ingest::Code code : held) {
    groups_.release(std::exchange(group_of_code_[code], kNoGroup));
  }
  const bool was_large = rows.size() > kMostRowsKept;
  rows.times.resize(0);
  if (was_large) {
    rows.times.shrink_to_fit();
    rows.events.shrink_to_fit(0);
    rows.groups.shrink_to_fit(0);
  }
  if (keep_small(rows.event_labels)) reset_labels(rows);
  keep_small(rows.group_labels);
}

void RowOrder::reset_labels(ingest::Rows& rows) {
  for (const Event event : event_of_code_) {
    if (takes_all_) events_.release(event);
  }
  event_of_code_.clear();
  if (rows.size()) return;
  rows.event_labels = ingest::LabelTable(label_type_);
  rows.group_labels = ingest::LabelTable(group_type_);
}

void RowOrder::accept(Row row) {
  const Time time = std::exchange(row.time, floored(row.time));
  if (row.time < earliest_) {
    ++late_rows_;
    return;
  }
  if (row.event != kUnwatched && spans_.lateness_up == 0) prefetch_late(row.group, row.event);
  move_newest(time);
  if (row.event == kUnwatched) return;
  row.arrival = arrivals_++;
  use(row);
  row.time <= frontier_ ? hand_over(row) : push(waiting_, row);
}

// A row far ahead is held back until the next rows show whether time has really jumped. Rows far
// behind are late, but they take a recent jump back if they outnumber the rows that followed it.
void RowOrder::offer(const Row& row) {
  const bool is_late = floored(row.time) < earliest_;
  const bool doubts_ahead = !doubted_.empty() && doubted_[0].time > newest_;
  if (is_late) {
    ++late_rows_;
    const bool is_far = elapsed(row.time, newest_) > spans_.max_jump;
    if (is_far && !doubts_ahead && since_jump_ < kRowsToTrust) hold_back(row);
  } else if (newest_ != kNoTime && row.time > newest_ &&
             elapsed(newest_, row.time) > spans_.max_jump) {
    if (!doubts_ahead) dismiss_jump();
    hold_back(row);
  } else {
    dismiss_jump();
    ++since_jump_;
    accept(row);
  }
}

void RowOrder::hold_back(const Row& row) {
  use(row);
  doubted_.push_back(row);
  if (doubted_.size() < kFewRowsForJump) return;
  if (row.time < newest_) {
    if (doubted_.size() > since_jump_) follow_jump();
    return;
  }
  const auto [first, last] = std::ranges::minmax(doubted_, {}, &Row::time);
  const auto is_elsewhere = [&](const Row& other) { return other.group != row.group; };
  if (doubted_.size() >= kRowsForJump || std::ranges::any_of(doubted_, is_elsewhere) ||
      elapsed(first.time, last.time) > spans_.max_jump) {
    follow_jump();
  }
}

// Goes to the earliest of the doubted rows. They are then judged again, as one may still be far
// off.
void RowOrder::follow_jump() {
  const std::vector<Row> rows = std::exchange(doubted_, {});
  const Time first = std::ranges::min(rows, {}, &Row::time).time;
  if (first < newest_) {
    close();
    forget_seen(kLastTime);
    newest_ = frontier_ = earliest_ = kNoTime;
    late_rows_ -= rows.size();
    jumped_rows_ += since_jump_;
  }
  since_jump_ = 0;
  move_newest(first);
  for (const Row& row : rows) {
    offer(row);
    release(row);
  }
}

void RowOrder::dismiss_jump() {
  for (const Row& row : doubted_) {
    jumped_rows_ += row.time > newest_;
    release(row);
  }
  doubted_.clear();
}

void RowOrder::advance(Time time) {
  const auto is_reached = [&](const Row& row) { return newest_ < row.time && row.time <= time; };
  while (std::ranges::any_of(doubted_, is_reached)) follow_jump();
  move_newest(time);
}

void RowOrder::move_newest(Time time) {
  if (time <= newest_) return;
  newest_ = time;
  earliest_ = std::max(earliest_, floored(before(time, spans_.lateness_down)));
  advance_frontier(time, spans_.lateness_up);
}

void RowOrder::advance_frontier(Time time, uint64_t lateness) {
  move_frontier(floored(before(time, lateness)));
}

void RowOrder::move_frontier(Time frontier) {
  if (frontier <= frontier_) return;
  frontier_ = frontier;
  earliest_ = std::max(earliest_, frontier);
  while (!waiting_.empty() && waiting_.front().time <= frontier) {
    const Row row = pop_least(waiting_);
    if (!waiting_.empty()) prefetch_early(waiting_.front().group, waiting_.front().event);
    prefetch_late(row.group, row.event);
    pass(row.time);
    hand_over(row);
  }
  pass(frontier);
}

std::optional<Time> RowOrder::due() {
  std::optional<Time> time = next_deadline();
  if (!waiting_.empty()) time = earlier_of(time, waiting_.front().time);
  if (!time || floored(*time) == *time) return time;
  return later_by(floored(*time), spans_.resolution);
}

// At the end nothing can speak against a jump, so two rows bear it out.
void RowOrder::close() {
  while (doubted_.size() > 1 && doubted_[0].time > newest_) follow_jump();
  dismiss_jump();
  move_frontier(newest_);
  frontier_ = earliest_ = kLastTime;
  pass({});
}

// Matches the row, unless it is a repeat within its tick or debounced. Takes over the row's uses.
void RowOrder::hand_over(const Row& row) {
  forget_seen(row.time);
  const auto [seen, is_new] = seen_.add(row.group, row.event);
  if (!is_new && seen->value.time == row.time) return release(row);
  seen->value = {row.time, is_new};
  seen_rows_.emplace_back(row, is_new);
  if (is_new) match(row.group, row.event, row.time);
}

void RowOrder::forget_seen(Time now) {
  while (!seen_rows_.empty() && elapsed(seen_rows_.front().first.time, now) >= spans_.debounce) {
    const Row& row = seen_rows_.front().first;
    auto* seen = seen_.find(row.group, row.event);
    if (seen && seen->value.time == row.time) seen_.erase(seen);
    release(row);
    seen_rows_.pop_front();
  }
}

}  // namespace epimine::watch
