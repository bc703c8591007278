#include "ingest/label_table.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

#include "sequence/limits.hpp"

namespace epimine::ingest {
namespace {

template <class Word>
uint64_t load(const char* at) {
  Word word;
  std::memcpy(&word, at, sizeof word);
  return word;
}

// One to one, so a change within one word always changes the hash.
uint64_t mix(uint64_t value) {
  value *= 0x9e3779b97f4a7c15;
  return value ^ value >> 32;
}

// Up to 8 bytes as one word, without a loop. Different bytes of equal length give different words.
uint64_t short_word(const char* at, size_t size) {
  if (size >= 4) return load<uint32_t>(at) | load<uint32_t>(at + size - 4) << 32;
  if (size == 0) return 0;
  return load<uint8_t>(at) | load<uint8_t>(at + size / 2) << 8 | load<uint8_t>(at + size - 1) << 16;
}

bool same(std::string_view a, std::string_view b) {
  if (a.size() != b.size()) return false;
  return a.size() > 8 ? a == b : short_word(a.data(), a.size()) == short_word(b.data(), b.size());
}

}  // namespace

uint64_t hash_bytes(std::string_view bytes) {
  const size_t size = bytes.size();
  uint64_t hash = mix(size);
  if (size <= 8) return mix(mix(hash ^ short_word(bytes.data(), size)));
  for (size_t at = 0; at + 8 < size; at += 8) hash = mix(hash ^ load<uint64_t>(&bytes[at]));
  return mix(mix(hash ^ load<uint64_t>(&bytes[size - 8])));
}

Code LabelTable::intern(LabelType type, std::string_view key) {
  if (type != labels_.type()) {
    if (labels_.type() != LabelType::none) return kOtherType;
    labels_.reset(type);
  }
  const auto hash = static_cast<uint32_t>(hash_bytes(key));
  if (slots_.size()) {
    const size_t mask = slots_.size() - 1;
    for (size_t at = hash & mask; slots_[at].code != kMissing; at = (at + 1) & mask) {
      if (slots_[at].hash == hash && same(labels_[slots_[at].code], key)) return slots_[at].code;
    }
  }
  return insert(key, hash);
}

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

Code LabelTable::insert(std::string_view key, uint32_t hash) {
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
