// Runs a pattern::Tracker for each pattern and group that has something open, and wakes it when one
// of its attempts is due to end.
#pragma once

#include <array>
#include <deque>

#include "watch/misses.hpp"

namespace epimine::watch {

// What a finding adds to its pattern, to tell what was missed.
struct Expectation {
  uint32_t family = 0;
  // By step: whether it nearly always follows. Empty if the pattern has no part in any miss.
  std::vector<bool> is_expected{};
};

class PatternTrackers {
 public:
  PatternTrackers(size_t events, KeyPool& groups, Notifier& notifier)
      : groups_(groups), notifier_(notifier), uses_of_event_(events), misses_(groups, notifier) {}

  // `number` is its place among all the watcher's patterns.
  void add(uint32_t number, const pattern::Pattern& pattern, Expectation expectation);
  // The same patterns, with other lengths of time.
  void set_spans(std::span<const pattern::Pattern> patterns, std::span<const uint64_t> usual_spans);
  bool empty() const { return patterns_.empty(); }

  // is_here(event) says whether another event has come in this tick.
  template <class IsHere>
  void match(Group group, Event event, Time time, IsHere&& is_here) {
    for (const auto& [index, own_event] : uses_of_event_[event]) {
      const pattern::Program& program = patterns_[index].context.program;
      if (program.needs_whole_ticks) {
        groups_.use(group);
        open_tick_.push_back({index, group, own_event});
        open_tick_time_ = time;
        continue;
      }
      const auto* const known = slot_of_.find(group, index);
      if (!known && !program.roles[own_event].wakes) continue;
      tick_.clear();
      for (const Event other : program.roles[own_event].companions) {
        if (is_here(program.events[other])) tick_.push_back(other);
      }
      tick_.push_back(own_event);
      program.conditions_newly_met(tick_, met_);
      if (!met_.empty()) feed(known ? known->value.first : open_slot(index, group), time);
    }
  }
  // For a row that is a few rows ahead.
  void prefetch(Group group, Event event);

  // Matches the tick that some patterns waited for, if it lies before `time` or there is no time.
  void settle(std::optional<Time> time);
  // No later than the next time at which there is something to tell.
  std::optional<Time> next_deadline() const;
  // Ends what is due by `time`, or everything. `end` is the stream's last time, once it has ended.
  void expire(std::optional<Time> time, std::optional<Time> end);
  uint64_t open_starts() const { return open_; }

  void forget();
  void visit(RowOrder::Walk& walk);

 private:
  struct Watched {
    uint32_t number;
    pattern::Context context;
    Expectation expectation;
    uint64_t usual_span = kUnlimited;
    std::vector<uint32_t> idle_slots{};
  };
  struct Slot {
    std::unique_ptr<pattern::Tracker> tracker;
    uint32_t index;
    Group group;
    // The time of its entry among the deadlines. Any other entry for this slot is out of date.
    std::optional<Time> scheduled;
  };
  struct Held {
    uint32_t index;
    Group group;
    Event own_event;
  };
  using Deadline = std::pair<Time, uint32_t>;

  void tell(const Watched& watched, const pattern::Attempt& attempt);
  void fetch(const pattern::Tracker* tracker);
  uint32_t open_slot(uint32_t index, Group group);
  void feed(uint32_t slot, Time time);
  template <class Change>
  void change(uint32_t slot, Change&& change_tracker);
  std::vector<uint32_t> busy_slots() const;
  void schedule_all();
  // Group numbers depend on the stream's history, so notices of one time are ordered by label.
  template <class Item>
  auto order_of(const Item& item) const {
    return std::pair(item.index, groups_.key(item.group));
  }

  KeyPool& groups_;
  Notifier& notifier_;
  // A deque, as trackers refer to the contexts.
  std::deque<Watched> patterns_;
  // Each pattern that has the event, with its own number for it.
  std::vector<std::vector<std::pair<uint32_t, Event>>> uses_of_event_;
  std::vector<Slot> slots_;
  // By group and pattern.
  PairMap<std::pair<uint32_t, const pattern::Tracker*>> slot_of_;
  std::vector<Deadline> deadlines_;
  // The events of the present tick, for the patterns that need whole ticks.
  std::vector<Held> open_tick_;
  Time open_tick_time_ = kNoTime;
  Misses misses_;
  uint64_t open_ = 0;

  // Fetching a tracker takes four stages, and each row moves those under way on by one.
  std::pair<Group, std::span<const std::pair<uint32_t, Event>>> fetching_entries_;
  std::array<std::vector<const pattern::Tracker*>, 2> fetching_;

  // Set for the length of a call to a tracker.
  Group group_ = 0;
  std::optional<Time> end_;
  std::vector<Event> tick_;
  std::vector<uint32_t> met_, due_;
};

}  // namespace epimine::watch
