// Flat containers, for data that would otherwise take millions of small allocations.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

namespace epimine {

template <class T>
struct UnfilledAllocator : std::allocator<T> {
  template <class U>
  struct rebind {
    using other = UnfilledAllocator<U>;
  };
  template <class U>
  void construct(U* place) {
    ::new (static_cast<void*>(place)) U;
  }
  template <class U, class... Args>
  void construct(U* place, Args&&... args) {
    std::construct_at(place, std::forward<Args>(args)...);
  }
};

// A vector whose resize() leaves new items unwritten, so that the thread which fills a page pays
// for it, and pages that nobody fills cost nothing.
template <class T>
using Buffer = std::vector<T, UnfilledAllocator<T>>;

// A list of lists, stored end to end.
template <class T>
struct Lists {
  Buffer<size_t> starts{0};
  Buffer<T> items;

  size_t size() const { return starts.size() - 1; }
  std::span<const T> operator[](size_t list) const {
    return {items.data() + starts[list], items.data() + starts[list + 1]};
  }

  // Ends the list made of the items pushed since the last call.
  void close() { starts.push_back(items.size()); }

  // Groups items into `count` lists. `each(put)` is called twice, and calls put(list, item) for
  // the same pairs both times.
  template <class Each>
  static Lists grouped(size_t count, Each&& each) {
    Lists lists;
    lists.starts.assign(count + 2, 0);
    size_t* starts = lists.starts.data();
    each([&](size_t list, const T&) { ++starts[list + 2]; });
    for (size_t list = 2; list < count + 2; ++list) starts[list] += starts[list - 1];
    lists.items.resize(starts[count + 1]);
    each([&](size_t list, const T& item) { lists.items[starts[list + 1]++] = item; });
    lists.starts.pop_back();
    return lists;
  }
};

// Holds many short lists in few allocations. Growing never copies, and freeing is quick.
class Arena {
 public:
  std::span<const uint32_t> keep(std::span<const uint32_t> list) {
    if (pages_.empty() || pages_.back().capacity() - pages_.back().size() < list.size()) {
      const size_t size = size_t{1024} << std::min<size_t>(pages_.size(), 10);
      pages_.emplace_back().reserve(std::max(size, list.size()));
    }
    std::vector<uint32_t>& page = pages_.back();
    page.insert(page.end(), list.begin(), list.end());
    return std::span(page).last(list.size());
  }

 private:
  std::vector<std::vector<uint32_t>> pages_;
};

}  // namespace epimine
