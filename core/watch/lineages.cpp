#include "watch/lineages.hpp"

#include <algorithm>

namespace epimine::watch {

Lineages::Lineages(const std::vector<std::string>& keys, std::vector<std::vector<Event>> events,
                   size_t event_count, bool by_columns)
    : events_(std::move(events)), by_columns_(by_columns), has_come_(event_count) {
  for (const std::string& key : keys) keys_.acquire(key);
  if (keys_.bound() != events_.size()) throw std::invalid_argument("a label is given twice");
}

void Lineages::pass(KeyPool& groups, std::optional<Time> time) {
  if (time && *time <= time_) return;
  for (const auto& [group, event] : tick_) {
    in_tick_.erase(in_tick_.find(group, event));
    groups.release(group);
  }
  tick_.clear();
  time_ = kNoTime;
}

std::vector<Event> Lineages::absent_events() const {
  std::vector<Event> absent;
  for (Event event = 0; event < has_come_.size(); ++event) {
    if (!has_come_[event]) absent.push_back(event);
  }
  return absent;
}

void Lineages::forget() {
  tick_.clear();
  in_tick_ = {};
}

void Lineages::visit(RowOrder::Walk& walk) {
  walk.time(time_);
  walk.list(tick_, [&](std::pair<Group, Event>& held) {
    walk.group(held.first);
    walk.below(held.second, has_come_.size());
    if (walk.is_loading()) walk.require(in_tick_.add(held.first, held.second).second);
  });
  std::vector<Event> absent = walk.is_loading() ? std::vector<Event>() : absent_events();
  walk.list(absent, [&](Event& event) { walk.below(event, has_come_.size()); });
  std::ranges::fill(has_come_, true);
  for (const Event event : absent) has_come_[event] = false;
}

}  // namespace epimine::watch
