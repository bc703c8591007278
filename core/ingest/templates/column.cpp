#include "ingest/templates/column.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "ingest/parse/shapes.hpp"

namespace epimine::templates {
namespace {

constexpr size_t kMostSlots = 1 << 15;
// Looking a message up costs about a fifth of making its template. So after a stretch of rows in
// which fewer were found, as when each has an identifier in hex, some stretches go without.
constexpr size_t kStretchRows = 4096, kRowsPerFound = 5, kStretchesSkipped = 7;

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
    const size_t row = column.entries.size();
    if (row == stretch_start_ + kStretchRows) {
      const bool pays = std::exchange(found_, 0) * kRowsPerFound >= kStretchRows;
      stretch_start_ = row + (pays ? 0 : kStretchesSkipped * kStretchRows);
    }
    column.entries.push_back(row < stretch_start_ ? made(message).entry : looked_up(message));
  }

  TemplateColumn column;

 private:
  Slot made(std::string_view message, uint64_t hash = 0) {
    const bool fits_shape = templater_.append(message, column.text);
    column.offsets.push_back(std::ssize(column.text));
    return {message, std::ssize(column.offsets) - 2, check_of(hash), fits_shape};
  }

  int64_t looked_up(std::string_view message) {
    uint64_t hash = ingest::hash_of_shape(message);
    Slot* slot = slot_for(hash);
    bool is_known = holds(*slot, hash) && ingest::have_one_shape(slot->message, message);
    if (is_known && !slot->fits_shape && slot->message != message) {
      hash = ingest::mix(ingest::hash_bytes(message));
      slot = slot_for(hash);
      is_known = holds(*slot, hash) && slot->message == message;
    }
    if (!is_known) *slot = made(message, hash);
    found_ += is_known;
    return slot->entry;
  }

  static uint32_t check_of(uint64_t hash) { return static_cast<uint32_t>(hash >> 32); }
  static bool holds(const Slot& slot, uint64_t hash) {
    return slot.entry >= 0 && slot.check == check_of(hash);
  }
  Slot* slot_for(uint64_t hash) { return &slots_[hash & (slots_.size() - 1)]; }

  Templater templater_;
  std::vector<Slot> slots_;
  size_t stretch_start_ = 0, found_ = 0;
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
