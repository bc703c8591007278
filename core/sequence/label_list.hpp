// The labels of events or of groups, by number.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "runtime/control.hpp"
#include "sequence/slab.hpp"

namespace epimine {

enum class LabelType : uint8_t { none, integer, text };

// A label is held as a key whose byte order is the label order: UTF-8 for text, and this for an
// integer.
class IntegerKey {
 public:
  explicit IntegerKey(int64_t value);
  operator std::string_view() const { return {bytes_.data(), bytes_.size()}; }
  static int64_t value_of(std::string_view key);

 private:
  std::array<char, 8> bytes_;
};

bool is_utf8(std::string_view text);

class LabelList {
 public:
  explicit LabelList(LabelType type = LabelType::none) : type_(type) { offsets_.push_back(0); }

  LabelType type() const { return type_; }
  uint32_t size() const { return static_cast<uint32_t>(offsets_.size() - 1); }
  std::string_view operator[](uint32_t number) const {
    return {keys_.data() + offsets_[number], offsets_[number + 1] - offsets_[number]};
  }
  // The keys end to end, and where each begins: the buffers of an Arrow string array.
  std::span<const char> keys() const { return keys_.view(); }
  std::span<const uint32_t> offsets() const { return offsets_.view(); }

  void reset(LabelType type) {
    type_ = type;
    keys_.resize(0);
    offsets_.resize(1);
  }
  // Throws BadInput past a limit.
  void push_back(std::string_view key);
  // All numbers, in the order of their labels.
  std::vector<uint32_t> order(Control& control) const;
  LabelList take(std::span<const uint32_t> numbers, Control& control) const;
  // The list must be in order.
  std::optional<uint32_t> find(std::string_view key) const;

 private:
  LabelType type_;
  Slab<char> keys_;
  Slab<uint32_t> offsets_;
};

}  // namespace epimine
