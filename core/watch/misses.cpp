#include "watch/misses.hpp"

namespace epimine::watch {

void Misses::begin(uint32_t family, Group group, Time start) {
  const auto [entry, is_new] = starts_.try_emplace({start, group, family});
  if (is_new) groups_.use(group);
  ++entry->second.open;
}

void Misses::end(uint32_t family, Group group, uint32_t pattern, const pattern::Attempt& attempt,
                 bool is_exception) {
  const Key key{attempt.times.front(), group, family};
  const auto entry = starts_.find(key);
  if (entry == starts_.end()) return;
  Start& start = entry->second;
  --start.open;
  if (attempt.outcome == pattern::Outcome::completed) {
    start.is_completed = true;
    if (attempt.times.front() == attempt.times.back()) return lingering_.push_back(key);
  } else if (is_exception && std::pair(attempt.times.size(), start.pattern) >
                                 std::pair(start.times.size(), pattern)) {
    start.pattern = pattern;
    start.times.assign(attempt.times.begin(), attempt.times.end());
  }
  drop_if_ended(key);
}

void Misses::pass(std::optional<Time> time) {
  std::erase_if(lingering_, [&](const Key& key) {
    if (time && std::get<0>(key) >= *time) return false;
    drop_if_ended(key);
    return true;
  });
}

void Misses::drop_if_ended(const Key& key) {
  const auto entry = starts_.find(key);
  if (entry == starts_.end() || entry->second.open) return;
  const Start& start = entry->second;
  if (!start.is_completed && !start.times.empty()) {
    notifier_.tell(kMissed, start.pattern, std::get<1>(key), start.times);
  }
  groups_.release(std::get<1>(key));
  starts_.erase(entry);
}

void Misses::forget() {
  starts_.clear();
  lingering_.clear();
}

void Misses::visit(RowOrder::Walk& walk, size_t patterns) {
  std::vector<std::pair<Key, Start>> starts(starts_.begin(), starts_.end());
  walk.list(starts, [&](std::pair<Key, Start>& entry) {
    auto& [time, group, family] = entry.first;
    Start& start = entry.second;
    walk.time(time);
    walk.group(group);
    walk.number(family);
    walk.number(start.open);
    walk.number(start.is_completed);
    walk.below(start.pattern, patterns);
    walk.list(start.times, [&](Time& each) { walk.time(each); });
  });
  starts_ = {starts.begin(), starts.end()};
  lingering_.clear();
  for (const auto& [key, start] : starts_) {
    if (start.open == 0) lingering_.push_back(key);
  }
}

}  // namespace epimine::watch
