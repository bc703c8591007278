// Lets a row stand for its ancestors too, when the watched episodes were mined over a hierarchy.
// Rows come here after they were debounced by their own labels, as they are in a log.
#pragma once

#include "sequence/ancestors.hpp"
#include "watch/row_order.hpp"

namespace epimine::watch {

class Lineages {
 public:
  // A row with the i-th of the distinct `keys` counts as each of `events[i]`, which are below
  // `event_count`. With `by_columns`, it also counts as whatever the first columns of its label do.
  Lineages(const std::vector<std::string>& keys, std::vector<std::vector<Event>> events,
           size_t event_count, bool by_columns);

  // Calls match(event) for each event that the row stands for and its group's tick lacks so far.
  template <class Match>
  void add(KeyPool& groups, Group group, std::string_view key, Time time, Match&& match) {
    time_ = time;
    for (std::optional rest = key; rest;
         rest = by_columns_ ? without_last_column(*rest) : std::nullopt) {
      const auto known = keys_.find(*rest);
      if (!known) continue;
      for (const Event event : events_[*known]) {
        if (!in_tick_.add(group, event).second) continue;
        groups.use(group);
        tick_.emplace_back(group, event);
        has_come_[event] = true;
        match(event);
      }
    }
  }
  bool is_in_tick(Group group, Event event) { return in_tick_.find(group, event) != nullptr; }
  // No more rows will come from before `time`, or without a time none at all.
  void pass(KeyPool& groups, std::optional<Time> time);

  // The events that no row has stood for.
  std::vector<Event> absent_events() const;

  void forget();
  void visit(RowOrder::Walk& walk);

 private:
  KeyPool keys_;
  std::vector<std::vector<Event>> events_;
  bool by_columns_;
  // The events of all groups at `time_`, as a list and as a set.
  Time time_ = kNoTime;
  std::vector<std::pair<Group, Event>> tick_;
  PairMap<bool> in_tick_;
  std::vector<uint8_t> has_come_;
};

}  // namespace epimine::watch
