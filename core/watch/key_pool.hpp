// Numbers the labels of the groups or the events that a stream's matcher holds something for. A
// label is forgotten with its last use, so a stream may bring new ones for ever.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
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

// A label's place in the list of labels of some batch of notices. Batches count from 1.
struct Listed {
  uint64_t batch = 0;
  uint32_t place = 0;
};

class KeyPool {
 public:
  KeyPool() = default;
  KeyPool(KeyPool&&) = default;
  KeyPool& operator=(KeyPool&&) = default;

  // The number of the label with this key, which has one more use.
  uint32_t acquire(std::string_view key) {
    auto found = numbers_.find(key);
    if (found == numbers_.end()) {
      if (free_.empty()) {
        free_.push_back(static_cast<uint32_t>(slots_.size()));
        slots_.emplace_back();
      }
      found = numbers_.emplace(key, free_.back()).first;
      slots_[free_.back()].key = found->first;
      free_.pop_back();
    }
    use(found->second);
    return found->second;
  }
  std::optional<uint32_t> find(std::string_view key) const {
    const auto found = numbers_.find(key);
    return found == numbers_.end() ? std::nullopt : std::optional(found->second);
  }
  void use(uint32_t number) { ++slots_[number].uses; }
  void release(uint32_t number) {
    if (--slots_[number].uses) return;
    numbers_.erase(numbers_.find(slots_[number].key));
    slots_[number] = {};
    free_.push_back(number);
  }

  // All numbers are below this.
  uint32_t bound() const { return static_cast<uint32_t>(slots_.size()); }
  // Empty for a number that is not in use.
  std::string_view key(uint32_t number) const { return slots_[number].key; }
  Listed& listed(uint32_t number) { return slots_[number].listed; }

 private:
  struct Slot {
    std::string_view key;  // Points into `numbers_`, whose nodes never move.
    uint64_t uses = 0;
    Listed listed;
  };

  std::unordered_map<std::string, uint32_t, KeyHash, std::equal_to<>> numbers_;
  std::vector<Slot> slots_;
  std::vector<uint32_t> free_;
};

}  // namespace epimine::watch
