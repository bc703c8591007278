// The starts of one episode in time order, in a ring that grows with their number.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "sequence/sequence.hpp"
#include "watch/key_pool.hpp"

namespace epimine::watch {

// Counts the starts of one episode, and may wrap around.
using Serial = uint32_t;

struct Start {
  Group group;
  // The steps matched. A finished start has them all, and stays until those before it are gone.
  uint32_t reached;
  // The next start that waits for the same step in the same group.
  Serial next;
};

class Starts {
 public:
  explicit Starts(uint32_t length) : length_(length) {}

  bool empty() const { return first_ == end_; }
  Serial first() const { return first_; }
  Serial end() const { return end_; }
  Start& operator[](Serial serial) { return starts_[serial & mask_]; }
  // A place for each step.
  Time* times(Serial serial) { return &times_[size_t{serial & mask_} * length_]; }

  Serial add(Group group, Time time) {
    if (end_ - first_ == starts_.size()) grow();
    (*this)[end_] = {group, 1, 0};
    *times(end_) = time;
    return end_++;
  }
  void drop_finished() {
    while (!empty() && (*this)[first_].reached == length_) ++first_;
  }

 private:
  void grow() {
    Starts larger(length_);
    larger.starts_.resize(std::max<size_t>(2, 2 * starts_.size()));
    larger.times_.resize(larger.starts_.size() * length_);
    larger.mask_ = static_cast<Serial>(larger.starts_.size() - 1);
    for (larger.first_ = larger.end_ = first_; larger.end_ != end_; ++larger.end_) {
      larger[larger.end_] = (*this)[larger.end_];
      std::copy_n(times(larger.end_), length_, larger.times(larger.end_));
    }
    *this = std::move(larger);
  }

  uint32_t length_;
  Serial first_ = 0, end_ = 0, mask_ = 0;
  std::vector<Start> starts_;
  std::vector<Time> times_;
};

}  // namespace epimine::watch
