#include "ingest/templates/column.hpp"

#include <algorithm>
#include <bit>
#include <string>

#include "ingest/rows/byte_hash.hpp"

namespace epimine::templates {
namespace {

constexpr size_t kMostSlots = 1 << 15;

// Two messages have the same shape if they are equal once every digit is 0.
char shape_of(char byte) { return byte >= '0' && byte <= '9' ? '0' : byte; }

// It has no early exit, so that the compiler can use vectors.
bool have_one_shape(std::string_view a, std::string_view b) {
  if (a.size() != b.size()) return false;
  char difference = 0;
  for (size_t i = 0; i < a.size(); ++i) difference |= shape_of(a[i]) ^ shape_of(b[i]);
  return !difference;
}

// The latest message with a certain hash. Forgetting the others only costs time.
struct Slot {
  std::string_view message;
  int64_t entry = -1;
  uint32_t check = 0;
  bool fits_shape = false;
};

class ColumnMaker {
 public:
  ColumnMaker(size_t rows, int version)
      : templater_(version), slots_(std::bit_ceil(std::min(2 * rows + 1, kMostSlots))) {
    column.entries.reserve(rows);
  }

  void add(std::string_view message) {
    shape_.resize(message.size());
    std::transform(message.begin(), message.end(), shape_.begin(), shape_of);
    uint64_t hash = ingest::hash_bytes(shape_);
    Slot* slot = slot_for(hash);
    bool is_known = holds(*slot, hash) && have_one_shape(slot->message, message);
    if (is_known && !slot->fits_shape && slot->message != message) {
      hash = ingest::mix(ingest::hash_bytes(message));
      slot = slot_for(hash);
      is_known = holds(*slot, hash) && slot->message == message;
    }
    if (!is_known) {
      const bool fits_shape = templater_.append(message, column.text);
      *slot = {message, std::ssize(column.offsets) - 1, check_of(hash), fits_shape};
      column.offsets.push_back(std::ssize(column.text));
    }
    column.entries.push_back(slot->entry);
  }

  TemplateColumn column;

 private:
  static uint32_t check_of(uint64_t hash) { return static_cast<uint32_t>(hash >> 32); }
  static bool holds(const Slot& slot, uint64_t hash) {
    return slot.entry >= 0 && slot.check == check_of(hash);
  }
  Slot* slot_for(uint64_t hash) { return &slots_[hash & (slots_.size() - 1)]; }

  Templater templater_;
  std::vector<Slot> slots_;
  std::string shape_;
};

}  // namespace

TemplateColumn templates_of(std::string_view text, std::span<const int64_t> offsets, int version) {
  ColumnMaker maker(offsets.size(), version);
  for (size_t row = 0; row + 1 < offsets.size(); ++row) {
    const auto begin = static_cast<size_t>(offsets[row]);
    maker.add(text.substr(begin, static_cast<size_t>(offsets[row + 1]) - begin));
  }
  return std::move(maker.column);
}

}  // namespace epimine::templates
