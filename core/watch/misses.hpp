// Decides which expired attempts are told as missed. An attempt is missed if the step that it lacks
// nearly always follows, and no other pattern of its family completes the same start. Of several
// with one start, the one that got furthest is told, when the last of them has ended.
#pragma once

#include <map>
#include <tuple>

#include "watch/notices.hpp"

namespace epimine::watch {

class Misses {
 public:
  Misses(KeyPool& groups, Notifier& notifier) : groups_(groups), notifier_(notifier) {}

  void begin(uint32_t family, Group group, Time start);
  void end(uint32_t family, Group group, uint32_t pattern, const pattern::Attempt& attempt,
           bool is_exception);
  // No more rows will come from before `time`, or without a time none at all.
  void pass(std::optional<Time> time);

  void forget();
  void visit(RowOrder::Walk& walk, size_t patterns);

 private:
  using Key = std::tuple<Time, Group, uint32_t>;
  struct Start {
    uint32_t open = 0;
    bool is_completed = false;
    // The best exception so far, if there are times.
    uint32_t pattern = 0;
    std::vector<Time> times;
  };

  void drop_if_ended(const Key& key);

  KeyPool& groups_;
  Notifier& notifier_;
  std::map<Key, Start> starts_;
  // Starts that completed in their own tick, in which others of the family may still begin.
  std::vector<Key> lingering_;
};

}  // namespace epimine::watch
