// A walk over all that a stream's matcher remembers. Each class lists its fields once, in a
// function that takes an Archive, and that one list serves to save them, to load them and to change
// times.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

namespace epimine {

struct DamagedState {};

class Archive {
 public:
  static Archive saving(std::vector<int64_t>& out) { return {&out, {}, false, {}}; }
  static Archive loading(std::span<const int64_t> in) { return {nullptr, in, true, {}}; }
  static Archive changing(std::function<void(int64_t&)> change) {
    return {nullptr, {}, false, std::move(change)};
  }

  bool is_loading() const { return is_loading_; }
  bool is_saving() const { return out_ != nullptr; }
  bool is_used_up() const { return in_.empty(); }
  // Loaded numbers are checked as far as is needed to use them safely.
  void require(bool holds) const {
    if (is_loading_ && !holds) throw DamagedState();
  }

  template <class Number>
  void number(Number& value) {
    if (out_) out_->push_back(static_cast<int64_t>(value));
    if (!is_loading_) return;
    require(!in_.empty());
    value = static_cast<Number>(in_[0]);
    require(static_cast<int64_t>(value) == in_[0]);
    in_ = in_.subspan(1);
  }
  template <class Number>
  void below(Number& value, uint64_t bound) {
    number(value);
    require(static_cast<uint64_t>(value) < bound);
  }
  // The least number stands for no time, and is never changed.
  void time(int64_t& value) {
    number(value);
    if (change_ && value != INT64_MIN) change_(value);
  }
  // The length of a list whose items have at least one number each.
  size_t length(size_t value) {
    number(value);
    require(value <= in_.size());
    return value;
  }
  // Visits each item of a vector, a deque or a Fifo, which must be empty when loading.
  template <class List, class Visit>
  void list(List& items, Visit&& visit) {
    for (size_t count = length(items.size()); items.size() < count;) items.push_back({});
    for (auto& item : items) visit(item);
  }

 private:
  Archive(std::vector<int64_t>* out, std::span<const int64_t> in, bool is_loading,
          std::function<void(int64_t&)> change)
      : out_(out), in_(in), is_loading_(is_loading), change_(std::move(change)) {}

  std::vector<int64_t>* out_;
  std::span<const int64_t> in_;
  bool is_loading_;
  std::function<void(int64_t&)> change_;
};

}  // namespace epimine
