// Puts the rows of a stream into time order, for a matcher that derives from this class.
//
// The *frontier* is the earliest time that a row may still have. Rows wait until the frontier
// reaches them, and a row at the frontier itself goes on at once. Late rows, repeats within a tick,
// debounced rows and rows with a wrong clock end here.
#pragma once

#include <deque>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "ingest/rows/rows.hpp"
#include "pattern/tracker.hpp"
#include "watch/key_pool.hpp"
#include "watch/pair_map.hpp"

namespace epimine::watch {

using pattern::earlier_of;
using pattern::kNoTime;
using pattern::kUnlimited;
using pattern::later_by;

// Lengths of time, in the unit of the rows' times.
struct Spans {
  uint64_t resolution = 1, debounce = 1;
  // A lateness that is no whole number is rounded down to judge a row, and up to move the frontier,
  // since later rows may have more decimals.
  uint64_t lateness_down = 0, lateness_up = 0;
  uint64_t max_jump = kUnlimited;
};

// All that was learned from the rows. Pickles store this, so its layout may only grow at the end.
struct State {
  std::vector<std::string> keys;
  std::vector<int64_t> numbers;
};

// The labels of one batch of notices, as Arrow's buffers of integers or else of text.
struct LabelColumn {
  std::vector<uint32_t> places;
  std::vector<int64_t> numbers, offsets{0};
  std::vector<char> text;

  // Adds a row. The label itself is listed once in each batch.
  void add(KeyPool& pool, uint32_t number, LabelType type, uint64_t batch);
};

class RowOrder {
 public:
  RowOrder(const RowOrder&) = delete;
  virtual ~RowOrder() = default;

  // Must be called again after the times were rescaled.
  void set_spans(Spans spans);
  // These two follow the changes that Rows has functions of the same names for.
  void rescale(Time factor);
  void shift_from(Time first, Time shift);

  // Takes all of `rows` in their order, and leaves them empty. Every call must be given the same
  // Rows, or else follow reset_labels() on the new ones.
  void take(ingest::Rows& rows);
  // Empties the label tables of `rows`, if no row needs them, and gives them the stream's types.
  void reset_labels(ingest::Rows& rows);
  // Acts as a row at `time` would that holds no event, and whose clock is not in doubt.
  void advance(Time time);
  // Moves the frontier to `time` less `lateness`, whatever the rows have shown.
  void advance_frontier(Time time, uint64_t lateness);
  // The earliest frontier at which there may be something to tell.
  std::optional<Time> due();
  // Matches all rows that wait, and ends all that is open.
  void close();

  LabelType label_type() const { return label_type_; }
  LabelType group_type() const { return group_type_; }
  Time newest() const { return newest_; }
  uint64_t late_rows() const { return late_rows_; }
  uint64_t jumped_rows() const { return jumped_rows_; }

  // The given labels that no row has had, and while there are any, some of the other labels that
  // came.
  std::vector<Event> absent_events() const { return {absent_.begin(), absent_.end()}; }
  const std::set<std::string>& other_labels() const { return other_labels_; }

  State save();
  // Replaces all that was learned. Throws BadInput unless `state` suits this matcher.
  void restore(const State& state);

  // An Archive that knows groups and events too. Loading one gives it a use.
  class Walk : public Archive {
   public:
    void group(Group& group);
    void event(Event& event);

   private:
    friend RowOrder;
    Walk(Archive archive, RowOrder& order, std::vector<std::string> keys = {})
        : Archive(std::move(archive)), order_(order), keys_(std::move(keys)) {}
    int64_t place_of(const KeyPool& pool, uint32_t number, std::vector<int64_t>& places);
    const std::string& key_at(int64_t place, LabelType type) const;

    RowOrder& order_;
    std::vector<std::string> keys_;
    std::vector<int64_t> group_places_, event_places_;
  };

 protected:
  // The events are numbered in the order of `labels`, which are distinct keys as a LabelList has
  // them. Other events move the time on, and get further numbers if the matcher `takes_all`.
  RowOrder(LabelType label_type, std::vector<std::string> labels, bool takes_all);

  // An event of the tick at `time`. Time has passed up to there.
  virtual void match(Group group, Event event, Time time) = 0;
  // No more rows will come from before `time`, or without a time none at all.
  virtual void pass(std::optional<Time> time) = 0;
  virtual std::optional<Time> next_deadline() = 0;
  // Forgets all that is open, whose uses of groups and events are gone already.
  virtual void forget() = 0;
  // The first part of the matcher's state, and the part that states of the first version lack.
  virtual void visit(Walk&) {}
  virtual void visit_more(Walk& walk) = 0;
  // Hints that this row will be matched soon, and that it will be the next.
  virtual void prefetch_early(Group, Event) {}
  virtual void prefetch_late(Group, Event) {}

  // Whether the event has come so far in the group's tick at `time`, which is the present one.
  bool is_in_tick(Group group, Event event, Time time) {
    const auto* seen = seen_.find(group, event);
    return seen && seen->value.time == time && seen->value.counted;
  }

  KeyPool groups_, events_;

 private:
  static constexpr uint32_t kUnwatched = ~uint32_t{0};
  static constexpr Group kNoGroup = ~Group{0};

  struct Row {
    Time time;
    uint64_t arrival;
    Group group;
    Event event;

    bool operator>(const Row& other) const {
      return time != other.time ? time > other.time : arrival > other.arrival;
    }
  };
  // An event's latest row in a group, and whether it counted rather than being debounced.
  struct Seen {
    Time time;
    bool counted;
  };

  Event number_of(std::string_view key);
  Time floored(Time time) const;
  void use(const Row& row);
  void release(const Row& row);
  void offer(const Row& row);
  void accept(Row row);
  void hold_back(const Row& row);
  void follow_jump();
  void dismiss_jump();
  void move_newest(Time time);
  void move_frontier(Time frontier);
  void hand_over(const Row& row);
  void forget_seen(Time now);
  void walk(Walk& walk);
  void change_times(const std::function<void(Time&)>& change);

  const LabelType label_type_;
  const std::vector<std::string> labels_;
  const bool takes_all_;
  std::vector<Event> event_of_code_;
  // Set only while rows are taken.
  std::vector<Group> group_of_code_;
  Spans spans_;

  LabelType group_type_ = LabelType::none;
  Time newest_ = kNoTime, frontier_ = kNoTime;
  // A row before this time is late.
  Time earliest_ = kNoTime;
  uint64_t late_rows_ = 0, jumped_rows_ = 0, arrivals_ = 0;
  // A heap of the rows that the frontier has not reached.
  std::vector<Row> waiting_;
  // By group and event, and the same rows by time, for as long as they can cause one to be dropped.
  PairMap<Seen> seen_;
  std::deque<std::pair<Row, bool>> seen_rows_;
  // The latest rows, if they all lie more than `max_jump` ahead, or all that far behind.
  std::vector<Row> doubted_;
  // The rows accepted since the stream began or last jumped.
  uint64_t since_jump_ = 0;
  std::set<Event> absent_;
  std::set<std::string> other_labels_;
};

}  // namespace epimine::watch
