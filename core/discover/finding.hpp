// What discovery finds: a series of steps, with the delays that are usual between them.
#pragma once

#include <cstdint>
#include <vector>

#include "sequence/sequence.hpp"

namespace epimine::discover {

// Each step is sorted, and no event is in two.
using Steps = std::vector<std::vector<Event>>;

// From one step to the next, in the sequence's units of time.
struct Delay {
  uint64_t shortest, typical, longest;
};

struct Finding {
  Steps steps;
  std::vector<Delay> delays;
  double bits;
  double lift;
};

}  // namespace epimine::discover
