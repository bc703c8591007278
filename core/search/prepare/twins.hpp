// Finds the stretches of one array that are equal. Logs repeat themselves, and equal stretches need
// to be searched only once. The timeline uses this for equal windows, and a head for equal lanes.
#pragma once

#include <cstdint>
#include <span>

#include "runtime/storage.hpp"
#include "search/meter.hpp"

namespace epimine {

// Numbers the stretches from 0 in order of first sight, and gives equal ones the same number. Noise
// has next to none, so if the first stretches have few, the rest get new numbers without a look.
// A stretch's key is its tokens read as the digits of a number. If that fits in 64 bits, equal keys
// mean equal stretches. Otherwise the key is only a hash, and equality is checked token by token.
class Twins {
 public:
  struct Stretch {
    size_t begin, end;
  };

  // For at most `count` stretches of `tokens`, which must outlive this.
  Twins(std::span<const uint32_t> tokens, size_t count, Meter& meter);

  // Looks at all the stretches, however few twins the first ones have.
  void skip_trial() { trial_ = count_; }

  // Gives the rest new numbers without a look.
  void give_up() { looks_ = false; }

  // Calls take(index, number) for each stretch_at(index). Their ends must not fall.
  template <class StretchAt, class Take>
  void number_all(StretchAt&& stretch_at, Take&& take) {
    Stretch stretches[kBatch];
    uint32_t numbers[kBatch];
    for (size_t first = 0; first < count_; first += kBatch) {
      const size_t size = std::min(kBatch, count_ - first);
      if (first == trial_) judge_trial();
      if (looks_) {
        for (size_t at = 0; at < size; ++at) stretches[at] = stretch_at(first + at);
        number({stretches, size}, numbers);
      }
      const bool looked = looks_;
      for (size_t at = 0; at < size; ++at) take(first + at, looked ? numbers[at] : distinct_++);
    }
  }

 private:
  // The slots of a batch are fetched together.
  static constexpr size_t kBatch = 64;

  struct Slot {
    uint64_t key;
    uint32_t number;  // plus one; 0 is a free slot
    bool is_exact;
  };

  void judge_trial();
  void make_room();
  bool are_equal(Stretch earlier, Stretch later, uint64_t& work);
  void number(std::span<const Stretch> stretches, uint32_t* numbers);

  std::span<const uint32_t> tokens_;
  size_t count_, trial_;
  Meter& meter_;
  uint64_t base_;
  size_t exact_length_ = 0;  // of the longest stretches whose keys fit
  bool looks_ = true;
  uint32_t distinct_ = 0;
  Buffer<uint64_t> prefix_hashes_;
  size_t hashed_ = 0;
  std::vector<uint64_t> powers_{1};
  std::vector<Slot> slots_;
  Buffer<Stretch> seen_;  // by number, if the key is not exact: the last one
  Stretch periodic_{};    // equal to the stretch `period_` before it
  size_t period_ = 0;
};

}  // namespace epimine
