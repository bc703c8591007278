// Numbers the groups that a watcher holds something for. A group is forgotten with its last use,
// so a stream may bring new groups for ever.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "ingest/rows/byte_hash.hpp"

namespace epimine::watch {

using Group = uint32_t;

struct KeyHash {
  using is_transparent = void;
  size_t operator()(std::string_view key) const { return ingest::hash_bytes(key); }
};
// From the keys of labels to numbers.
using Numbers = std::unordered_map<std::string, uint32_t, KeyHash, std::equal_to<>>;

// A group's place in the list of groups of some batch of notices. Batches count from 1.
struct Listed {
  uint64_t batch = 0;
  uint32_t place = 0;
};

class Groups {
 public:
  Groups() = default;
  Groups(Groups&&) = default;
  Groups& operator=(Groups&&) = default;

  // The number of the group with this key, which has one more use.
  Group acquire(std::string_view key) {
    auto found = numbers_.find(key);
    if (found == numbers_.end()) {
      if (free_.empty()) {
        free_.push_back(static_cast<Group>(slots_.size()));
        slots_.emplace_back();
      }
      found = numbers_.emplace(key, free_.back()).first;
      slots_[free_.back()].key = found->first;
      free_.pop_back();
    }
    use(found->second);
    return found->second;
  }
  void use(Group group) { ++slots_[group].uses; }
  void release(Group group) {
    if (--slots_[group].uses) return;
    numbers_.erase(numbers_.find(slots_[group].key));
    slots_[group] = {};
    free_.push_back(group);
  }

  // All numbers are below this.
  Group bound() const { return static_cast<Group>(slots_.size()); }
  // Empty for a number that is not in use.
  std::string_view key(Group group) const { return slots_[group].key; }
  Listed& listed(Group group) { return slots_[group].listed; }

 private:
  struct Slot {
    std::string_view key;  // Points into `numbers_`, whose nodes never move.
    uint64_t uses = 0;
    Listed listed;
  };

  Numbers numbers_;
  std::vector<Slot> slots_;
  std::vector<Group> free_;
};

}  // namespace epimine::watch
