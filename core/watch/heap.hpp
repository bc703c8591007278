// A vector as a heap whose front is its least item.
#pragma once

#include <algorithm>
#include <functional>
#include <vector>

namespace epimine::watch {

template <class Item>
void push(std::vector<Item>& heap, const Item& item) {
  heap.push_back(item);
  std::push_heap(heap.begin(), heap.end(), std::greater<>());
}

template <class Item>
Item pop_least(std::vector<Item>& heap) {
  std::pop_heap(heap.begin(), heap.end(), std::greater<>());
  const Item least = heap.back();
  heap.pop_back();
  return least;
}

}  // namespace epimine::watch
