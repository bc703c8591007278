// A queue in one vector. Unlike std::deque it takes no memory while it is empty, and its items can
// be searched as one range. A matcher holds several of these for each of thousands of groups.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace epimine {

template <class Item>
class Fifo {
 public:
  bool empty() const { return first_ == items_.size(); }
  size_t size() const { return items_.size() - first_; }
  Item* begin() { return items_.data() + first_; }
  Item* end() { return items_.data() + items_.size(); }
  const Item* begin() const { return items_.data() + first_; }
  const Item* end() const { return items_.data() + items_.size(); }
  Item& operator[](size_t index) { return begin()[index]; }
  const Item& operator[](size_t index) const { return begin()[index]; }
  Item& back() { return items_.back(); }

  Item& push_back(Item item) { return items_.emplace_back(std::move(item)); }

  void pop(size_t count = 1) {
    first_ += count;
    if (2 * first_ < items_.size()) return;
    items_.erase(items_.begin(), items_.begin() + static_cast<ptrdiff_t>(first_));
    first_ = 0;
  }

  // Moves whichever side of `item` is shorter.
  void erase(Item* item) {
    if (item - begin() < end() - item) {
      std::move_backward(begin(), item, item + 1);
      pop();
    } else {
      std::move(item + 1, end(), item);
      items_.pop_back();
    }
  }

 private:
  std::vector<Item> items_;
  size_t first_ = 0;
};

}  // namespace epimine
