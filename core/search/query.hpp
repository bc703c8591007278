// What to search for: the options of a search, with times and labels already turned into numbers.
// The bindings fill one in, and every stage reads it. docs/definitions.md defines the terms.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "sequence/sequence.hpp"

namespace epimine {

// A number of ticks. Supports and their partial sums never exceed the tick count.
using Weight = uint32_t;

struct Query {
  uint64_t window = 1;
  uint64_t min_support = 1;
  bool maximal = true;
  bool rare_steps = false;

  // These narrow what counts as frequent.
  uint64_t max_size = 0;  // 0: no limit
  bool repeats = true;
  bool serial = false;

  // These select from the result: all the events are in the first step, the last, or any.
  std::vector<Event> starts_with;
  std::vector<Event> ends_with;
  std::vector<Event> contains;
  uint64_t top_k = 0;  // 0: all

  std::string engine = "auto";  // or "bits", "bounds"
  std::string isa = "auto";     // or one of instruction_sets()
};

}  // namespace epimine
