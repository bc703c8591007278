#include "ingest/templates/column.hpp"

#include <algorithm>
#include <bit>

#include "ingest/parse/shapes.hpp"

namespace epimine::templates {
namespace {

constexpr size_t kMostSlots = 1 << 15;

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
    uint64_t hash = ingest::hash_of_shape(message);
    Slot* slot = slot_for(hash);
    bool is_known = holds(*slot, hash) && ingest::have_one_shape(slot->message, message);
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
