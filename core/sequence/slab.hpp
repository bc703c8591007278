// A growable array for the columns of a log, which may fill most of the memory.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <type_traits>
#include <utility>

namespace epimine {

// Like realloc, given the old size. A new size of 0 frees. Throws std::bad_alloc.
void* resize_block(void* block, size_t old_bytes, size_t new_bytes);

// Unlike std::vector, it leaves new elements unwritten and grows without holding two copies, so
// its resident memory follows its size.
template <class T>
class Slab {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  Slab() = default;
  explicit Slab(size_t size) { resize(size); }
  explicit Slab(std::span<const T> values) { append(values); }
  Slab(const Slab& other) : Slab(other.view()) {}
  Slab(Slab&& other) noexcept { swap(other); }
  Slab& operator=(Slab other) noexcept {
    swap(other);
    return *this;
  }
  ~Slab() { resize_block(data_, capacity_ * sizeof(T), 0); }

  size_t size() const { return size_; }
  T* data() { return data_; }
  const T* data() const { return data_; }
  T& operator[](size_t index) { return data_[index]; }
  const T& operator[](size_t index) const { return data_[index]; }
  std::span<const T> view() const { return {data_, size_}; }

  // Never throws when it shrinks.
  void resize(size_t size) {
    if (size > capacity_) set_capacity(std::max(size, capacity_ + capacity_ / 2));
    size_ = size;
  }
  void push_back(T value) {
    resize(size_ + 1);
    data_[size_ - 1] = value;
  }
  void append(std::span<const T> values) {
    resize(size_ + values.size());
    std::ranges::copy(values, data_ + size_ - values.size());
  }
  void shrink_to_fit() { set_capacity(size_); }

 private:
  void set_capacity(size_t capacity) {
    data_ = static_cast<T*>(resize_block(data_, capacity_ * sizeof(T), capacity * sizeof(T)));
    capacity_ = capacity;
  }
  void swap(Slab& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
  }

  T* data_ = nullptr;
  size_t size_ = 0;
  size_t capacity_ = 0;
};

}  // namespace epimine
