// Numbers labels in the order in which they first appear.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "sequence/label_list.hpp"

namespace epimine::ingest {

// A label's number, or one of the faults, which are larger than any number.
using Code = uint32_t;

enum Fault : Code {
  kMissing = 0xffffff00,
  kTooLarge,
  kTooLong,
  kNotUtf8,
  // An integer among text labels, or the reverse.
  kOtherType,
};

inline bool is_fault(Code code) { return code >= kMissing; }

// A cheap hash that is good in all its bits.
uint64_t hash_bytes(std::string_view bytes);

// The first label decides the type of all.
class LabelTable {
 public:
  LabelTable() = default;
  explicit LabelTable(LabelType type) : labels_(type) {}

  const LabelList& labels() const { return labels_; }

  Code intern(LabelType type, std::string_view key);
  Code intern(int64_t label) {
    const auto index = static_cast<uint64_t>(label);
    return index < small_.size() && small_[index] != kMissing ? small_[index]
                                                              : intern_unseen(label);
  }
  // Forgets the labels and their type, without allocating.
  void clear() noexcept;

 private:
  struct Slot {
    uint32_t hash;
    Code code;
  };

  Code intern_unseen(int64_t label);
  Code insert(std::string_view key, uint32_t hash);
  static void place(Slab<Slot>& slots, Slot slot);

  LabelList labels_;
  // Open addressing over a power of two of slots. kMissing marks a free one.
  Slab<Slot> slots_;
  // The codes of small integers, which need no hashing.
  std::vector<Code> small_;
};

}  // namespace epimine::ingest
