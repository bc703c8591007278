// Numbers labels in the order in which they first appear.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "ingest/rows/byte_hash.hpp"
#include "runtime/prefetch.hpp"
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

// The first label decides the type of all.
class LabelTable {
 public:
  LabelTable() = default;
  explicit LabelTable(LabelType type) : labels_(type) {}

  const LabelList& labels() const { return labels_; }

  Code intern(LabelType type, std::string_view key) {
    const auto hash = static_cast<uint32_t>(hash_bytes(key));
    if (type == labels_.type() && slots_.size()) {
      const size_t mask = slots_.size() - 1;
      for (size_t at = hash & mask; slots_[at].code != kMissing; at = (at + 1) & mask) {
        const Slot slot = slots_[at];
        if (slot.hash == hash && same_bytes(labels_[slot.code], key)) return slot.code;
      }
    }
    return insert(type, key, hash);
  }
  // A table too large for the cache is read far faster when each key is announced twice: a while
  // before its turn, and again, with `again`, once its slot has arrived.
  bool outgrew_cache() const { return slots_.size() > 1 << 15; }
  void announce(std::string_view key, bool again) const {
    const Slot* slot = &slots_[hash_bytes(key) & (slots_.size() - 1)];
    if (!again) return prefetch(slot);
    if (slot->code != kMissing) prefetch(labels_[slot->code].data());
  }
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
  Code insert(LabelType type, std::string_view key, uint32_t hash);
  static void place(Slab<Slot>& slots, Slot slot);

  LabelList labels_;
  // Open addressing over a power of two of slots. kMissing marks a free one.
  Slab<Slot> slots_;
  // The codes of small integers, which need no hashing.
  std::vector<Code> small_;
};

}  // namespace epimine::ingest
