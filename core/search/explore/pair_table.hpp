// Which steps are frequent after the head and one other step. If t is not frequent after h -> s, it
// is not after h -> u -> s either, nor after a wider step in place of s. In a log with many events
// that rules out most of the steps that would be tested.
#pragma once

#include <vector>

#include "search/heads/head.hpp"

namespace epimine {

class PairTable {
 public:
  // At first, every step may follow every other.
  explicit PairTable(size_t steps)
      : words_((steps + 63) / 64), bits_(steps * words_, ~uint64_t{0}) {}

  void set_followers(Step step, std::span<const Step> followers) {
    uint64_t* const row = &bits_[step * words_];
    std::fill_n(row, words_, 0);
    for (const Step follower : followers) row[follower / 64] |= uint64_t{1} << follower % 64;
  }

  void keep_followers(Step step, std::vector<Step>& steps) const {
    const uint64_t* const row = &bits_[step * words_];
    size_t kept = 0;
    for (const Step other : steps) {
      steps[kept] = other;
      kept += row[other / 64] >> other % 64 & 1;
    }
    steps.resize(kept);
  }

 private:
  size_t words_;
  std::vector<uint64_t> bits_;
};

}  // namespace epimine
