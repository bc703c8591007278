// Finds the stretches of one array that are equal. Logs repeat themselves, and equal stretches need
// to be searched only once. The timeline uses this for equal ticks and equal windows, and a head
// for equal lanes.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "runtime/storage.hpp"
#include "search/meter.hpp"

namespace epimine {

class Twins {
 public:
  // For at most `count` stretches of `tokens`, which must outlive this.
  Twins(std::span<const uint32_t> tokens, size_t count, Meter& meter);

  // Numbers distinct stretches from 0 in order of first sight. Hashes only find the candidates;
  // equality is checked token by token.
  uint32_t number(size_t begin, size_t end, Meter& meter);

  // Fetches the memory that number() will need for this stretch.
  void expect(size_t begin, size_t end);

 private:
  uint64_t hash(size_t begin, size_t end);
  struct Slot {
    uint32_t tag;
    uint32_t number;  // plus one; 0 is a free slot
  };

  std::span<const uint32_t> tokens_;
  Buffer<uint64_t> prefix_hashes_;
  std::vector<uint64_t> powers_{1};
  std::vector<Slot> slots_;
  std::vector<std::span<const uint32_t>> seen_;
};

}  // namespace epimine
