#include "sequence/label_list.hpp"

#include <algorithm>

#include "sequence/limits.hpp"

namespace epimine {
namespace {

constexpr uint64_t kSignBit = uint64_t{1} << 63;

// The first eight bytes as a number that sorts as they do.
uint64_t leading_bytes(std::string_view key) {
  uint64_t value = 0;
  for (size_t i = 0; i < 8; ++i) {
    value = value << 8 | (i < key.size() ? static_cast<uint8_t>(key[i]) : 0);
  }
  return value;
}

}  // namespace

IntegerKey::IntegerKey(int64_t value) {
  const uint64_t biased = static_cast<uint64_t>(value) ^ kSignBit;
  for (size_t i = 0; i < 8; ++i) bytes_[i] = static_cast<char>(biased >> (56 - 8 * i));
}

int64_t IntegerKey::value_of(std::string_view key) {
  return static_cast<int64_t>(leading_bytes(key) ^ kSignBit);
}

bool is_utf8(std::string_view text) {
  constexpr uint32_t kSmallest[] = {0, 0x80, 0x800, 0x10000};
  for (size_t at = 0; at < text.size();) {
    const auto lead = static_cast<uint8_t>(text[at++]);
    if (lead < 0x80) continue;
    const size_t more = lead >= 0xf0 ? 3 : lead >= 0xe0 ? 2 : 1;
    if (lead < 0xc0 || lead > 0xf4 || text.size() - at < more) return false;
    uint32_t point = lead & (0x3fu >> more);
    for (const char next : text.substr(at, more)) {
      if ((next & 0xc0) != 0x80) return false;
      point = point << 6 | (next & 0x3f);
    }
    const bool surrogate = point >= 0xd800 && point < 0xe000;
    if (point < kSmallest[more] || point > 0x10ffff || surrogate) return false;
    at += more;
  }
  return true;
}

void LabelList::push_back(std::string_view key) {
  if (size() == kMaxLabels || keys_.size() + key.size() > kMaxLabelTextBytes) {
    throw BadInput(
        "the log passes the limit of 250 million distinct labels, or 2 GB of them; use a column "
        "that names kinds of events, not single messages");
  }
  // Overwrites whatever a failed call left behind.
  keys_.resize(offsets_[size()]);
  keys_.append(key);
  offsets_.push_back(static_cast<uint32_t>(keys_.size()));
}

std::vector<uint32_t> LabelList::order(Control& control) const {
  // Most comparisons are settled by the eight bytes after the prefix that all labels share.
  std::string_view shared = size() ? (*this)[0] : "";
  for (uint32_t number = 0; number < size(); ++number) {
    control.check_at(number);
    shared = shared.substr(0, std::ranges::mismatch(shared, (*this)[number]).in1 - shared.begin());
  }
  struct Entry {
    uint64_t leading;
    uint32_t number;
  };
  control.expect(size() * sizeof(Entry));
  Slab<Entry> entries(size());
  for (uint32_t number = 0; number < size(); ++number) {
    control.check_at(number);
    entries[number] = {leading_bytes((*this)[number].substr(shared.size())), number};
  }
  uint64_t comparisons = 0;
  std::sort(entries.data(), entries.data() + size(), [&](const Entry& a, const Entry& b) {
    control.check_at(++comparisons);
    return a.leading != b.leading ? a.leading < b.leading : (*this)[a.number] < (*this)[b.number];
  });
  std::vector<uint32_t> numbers(size());
  std::ranges::transform(entries.view(), numbers.begin(), &Entry::number);
  return numbers;
}

LabelList LabelList::take(std::span<const uint32_t> numbers, Control& control) const {
  LabelList taken(type_);
  for (const uint32_t number : numbers) {
    control.check_at(taken.size());
    taken.push_back((*this)[number]);
  }
  return taken;
}

std::optional<uint32_t> LabelList::find(std::string_view key) const {
  for (uint32_t low = 0, high = size(); low < high;) {
    const uint32_t middle = low + (high - low) / 2;
    const int order = (*this)[middle].compare(key);
    if (order == 0) return middle;
    if (order < 0) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return {};
}

}  // namespace epimine
