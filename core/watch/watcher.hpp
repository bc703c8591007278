// Matches given episodes against a stream of rows, and gives a notice whenever an occurrence gets
// one step further, is complete, or runs out of time.
//
// A *run* is one start of one episode in one group, with the earliest time of each step so far.
// The *frontier* is the earliest time that a row may still have. Rows wait until the frontier
// reaches them, and are then matched in time order. A row at the frontier itself is matched at
// once: more events at that time can only add notices, never change one.
//
// Of two runs of an episode in a group, the earlier one is always at least as far. So the runs that
// wait for one step form a queue in order of their starts, and the first to expire is at its front.
#pragma once

#include <deque>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "ingest/rows/rows.hpp"
#include "watch/groups.hpp"
#include "watch/pair_map.hpp"
#include "watch/runs.hpp"

namespace epimine::watch {

enum Kind : uint8_t { kCompleted, kProgressed, kExpired };

// An episode: for each step, the keys of its distinct labels, as a LabelList has them.
using Steps = std::vector<std::vector<std::string>>;

// Lengths of time, in the unit of the rows' times.
struct Spans {
  // For each episode.
  std::vector<uint64_t> windows;
  uint64_t resolution = 1, debounce = 1;
  // A lateness that is no whole number is rounded down to judge a row, and up to move the frontier,
  // since later rows may have more decimals.
  uint64_t lateness_down = 0, lateness_up = 0;
};

// In the form of Arrow's buffers. `groups` are places in a list of integers or of text, and the
// other list stays empty.
struct Notices {
  std::vector<uint8_t> kinds;
  std::vector<uint32_t> episodes, groups;
  std::vector<int64_t> group_numbers, group_offsets{0};
  std::vector<char> group_text;
  std::vector<int64_t> time_offsets{0}, times;
};

// All that a watcher has learned from its rows. Pickles store this, so its layout must not change.
struct State {
  std::vector<std::string> groups;
  std::vector<int64_t> numbers;
};

class Watcher {
 public:
  // Bit k of `kinds` asks for the notices of kind k.
  Watcher(LabelType label_type, const std::vector<Steps>& episodes, unsigned kinds);
  Watcher(const Watcher&) = delete;

  // Must be called before the first row, and after the times were rescaled.
  void set_spans(Spans spans);
  // These two follow the changes that Rows has functions of the same names for.
  void rescale(Time factor);
  void shift_from(Time first, Time shift);

  // Takes all of `rows` in their order, and leaves them empty. Every call must be given the same
  // Rows, or else follow reset_labels() on the new ones.
  void take(ingest::Rows& rows);
  // Empties the label tables of `rows`, if no row needs them, and gives them the stream's types.
  void reset_labels(ingest::Rows& rows);
  // Acts as a row at `time` would that holds no event.
  void advance(Time time);
  // Moves the frontier to `time` less `lateness`, whatever the rows have shown.
  void advance_frontier(Time time, uint64_t lateness);
  // The earliest frontier at which a row will be matched or a run will expire.
  std::optional<Time> due();
  // Matches all rows that wait, and lets all runs expire.
  void close();

  bool has_notices() const { return !notices_.kinds.empty(); }
  Notices take_notices();
  LabelType group_type() const { return group_type_; }
  Time newest() const { return newest_; }
  uint64_t late_rows() const { return late_rows_; }
  uint64_t open_runs() const { return open_runs_; }

  State save();
  // Replaces all that was learned. Throws BadInput unless `state` suits the episodes.
  void restore(const State& state);

 private:
  static constexpr Time kNoTime = std::numeric_limits<Time>::min();
  static constexpr uint32_t kUnwatched = ~uint32_t{0};
  static constexpr Group kNoGroup = ~Group{0};

  struct Episode {
    uint32_t first_step, length;
    Runs runs{length};
    bool has_deadline = false;

    Time first_start() { return *runs.times(runs.first()); }
  };
  struct Step {
    uint32_t episode;
    std::vector<Event> events;
  };
  struct Queue {
    Serial first, last;
  };
  // An event's latest row in a group, and whether it counted rather than being debounced.
  struct Seen {
    Time time;
    bool counted;
  };
  struct Row {
    Time time;
    uint64_t arrival;
    Group group;
    Event event;

    bool operator>(const Row& other) const {
      return time != other.time ? time > other.time : arrival > other.arrival;
    }
  };
  using Deadline = std::pair<Time, uint32_t>;

  Time floored(Time time) const;
  void move_frontier(Time frontier);
  void announce(Group group, Event event) const;
  void announce_runs(Group group, Event event);
  void match(const Row& row);
  bool counts(const Row& row);
  void forget_seen(Time now);
  void start_run(uint32_t episode, Group group, Time time);
  void advance_runs(uint32_t step, Group group, Time time);
  void after_step(uint32_t episode, Serial serial);
  void enqueue(Episode& episode, Serial serial);
  void schedule(uint32_t episode);
  std::optional<Time> next_deadline();
  void expire_until(Time time);
  void expire_first(uint32_t episode);
  void notify(Kind kind, uint32_t episode, Serial serial);
  template <class Change>
  void change_times(Change change);

  const unsigned kinds_;
  const LabelType label_type_;
  Numbers events_by_key_;
  std::vector<Step> steps_;
  std::vector<std::vector<uint32_t>> steps_of_event_;
  std::vector<Event> event_of_code_;
  // Set only while rows are taken.
  std::vector<Group> group_of_code_;
  Spans spans_;

  LabelType group_type_ = LabelType::none;
  Time newest_ = kNoTime, frontier_ = kNoTime;
  // A row before this time is late.
  Time earliest_ = kNoTime;
  uint64_t late_rows_ = 0, arrivals_ = 0, open_runs_ = 0;
  Groups groups_;
  // A heap of the rows that the frontier has not reached.
  std::vector<Row> waiting_;
  // By group and event, and the same rows by time, for as long as they can cause one to be dropped.
  PairMap<Seen> seen_;
  std::deque<Row> seen_rows_;
  std::vector<Episode> episodes_;
  // By group and step.
  PairMap<Queue> queues_;
  // A heap with an entry for each episode that has runs, no later than its first run's deadline.
  std::vector<Deadline> deadlines_;
  Notices notices_;
  uint64_t batch_ = 1;
};

}  // namespace epimine::watch
