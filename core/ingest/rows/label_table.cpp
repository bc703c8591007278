#include "ingest/rows/label_table.hpp"

#include <algorithm>
#include <bit>

#include "sequence/limits.hpp"

namespace epimine::ingest {
void LabelTable::clear() noexcept {
  labels_.reset(LabelType::none);
  slots_.resize(0);
  small_.clear();
}

Code LabelTable::intern_unseen(int64_t label) {
  const Code code = intern(LabelType::integer, IntegerKey(label));
  const auto index = static_cast<uint64_t>(label);
  if (!is_fault(code) && index < std::max<size_t>(1 << 12, slots_.size())) {
    if (index >= small_.size()) small_.resize(std::bit_ceil(index + 1), kMissing);
    small_[index] = code;
  }
  return code;
}

Code LabelTable::insert(LabelType type, std::string_view key, uint32_t hash) {
  if (type != labels_.type()) {
    if (labels_.type() != LabelType::none) return kOtherType;
    labels_.reset(type);
  }
  if (key.size() > kMaxLabelBytes) return kTooLong;
  if (labels_.type() == LabelType::text && !is_utf8(key)) return kNotUtf8;
  const Code code = labels_.size();
  // A collision costs a mispredicted branch, so a table that fits the cache stays nearly empty.
  if (size_t{code} * (code < 1024 ? 16 : 2) >= slots_.size()) {
    Slab<Slot> larger(std::max<size_t>(64, 2 * slots_.size()));
    std::fill_n(larger.data(), larger.size(), Slot{0, kMissing});
    for (const Slot slot : slots_.view()) {
      if (slot.code != kMissing) place(larger, slot);
    }
    slots_ = std::move(larger);
  }
  labels_.push_back(key);
  place(slots_, {hash, code});
  return code;
}

void LabelTable::place(Slab<Slot>& slots, Slot slot) {
  const size_t mask = slots.size() - 1;
  size_t at = slot.hash & mask;
  while (slots[at].code != kMissing) at = (at + 1) & mask;
  slots[at] = slot;
}

}  // namespace epimine::ingest
