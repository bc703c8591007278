// A hash table from two 32-bit numbers to a small value. A watcher adds and erases entries for
// nearly every row, so this one allocates only when it grows, and erasing leaves no trace.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "runtime/hash.hpp"
#include "runtime/prefetch.hpp"

namespace epimine::watch {

// The two numbers must not both be 2^32 - 1. Adding or erasing invalidates all pointers.
template <class Value>
class PairMap {
 public:
  struct Entry {
    uint64_t key = kFree;
    Value value{};
  };

  Entry* find(uint32_t first, uint32_t second) {
    Entry& entry = slot(key_of(first, second));
    return entry.key == kFree ? nullptr : &entry;
  }

  // Starts to fetch an entry that will be wanted soon.
  void prefetch(uint32_t first, uint32_t second) const {
    epimine::prefetch(&entries_[home(key_of(first, second)) & (entries_.size() - 1)]);
  }

  // The entry, and whether it is new.
  std::pair<Entry*, bool> add(uint32_t first, uint32_t second) {
    if (4 * size_ >= entries_.size()) grow();
    const uint64_t key = key_of(first, second);
    Entry& entry = slot(key);
    if (entry.key == key) return {&entry, false};
    entry.key = key;
    ++size_;
    return {&entry, true};
  }

  // Later entries move up into the hole, unless that would put them before their home slot.
  void erase(Entry* entry) {
    const size_t mask = entries_.size() - 1;
    auto hole = static_cast<size_t>(entry - entries_.data());
    for (size_t at = (hole + 1) & mask; entries_[at].key != kFree; at = (at + 1) & mask) {
      if (((at - home(entries_[at].key)) & mask) >= ((at - hole) & mask)) {
        entries_[std::exchange(hole, at)] = entries_[at];
      }
    }
    entries_[hole] = {};
    --size_;
  }

 private:
  static constexpr uint64_t kFree = ~uint64_t{0};

  static uint64_t key_of(uint32_t first, uint32_t second) { return uint64_t{first} << 32 | second; }

  // Neighbouring steps are wanted together, so they share a cache line.
  static uint64_t home(uint64_t key) { return scramble(key >> 2) << 2 | (key & 3); }

  Entry& slot(uint64_t key) {
    const size_t mask = entries_.size() - 1;
    size_t at = home(key) & mask;
    while (entries_[at].key != key && entries_[at].key != kFree) at = (at + 1) & mask;
    return entries_[at];
  }

  void grow() {
    for (const Entry& entry : std::exchange(entries_, std::vector<Entry>(2 * entries_.size()))) {
      if (entry.key != kFree) slot(entry.key) = entry;
    }
  }

  std::vector<Entry> entries_ = std::vector<Entry>(16);
  size_t size_ = 0;
};

}  // namespace epimine::watch
