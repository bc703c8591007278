// Tests one link against chance. The follower must be the next thing to come, at some range of
// delays, far more often than each of these predicts:
//
//   its share of the cells on the whole board, in the group, and in the last few columns. Being
//   shares, these are not misled by busy hours and storms, and the local ones let chatter and a
//   device's own habits explain themselves;
//
//   its rate in the group, over the time that passed. Without this, whatever comes after the end of
//   a burst would seem to follow from it.
//
// A link that passes must also beat the own rhythms of its two sides (coincidence.hpp).
#pragma once

#include <vector>

#include "discover/links/proposer.hpp"

namespace epimine::discover {

struct Verdict {
  double bits = 0;  // 0 if the link is rejected
  double lift = 0;
  std::vector<InstancePair> pairs;  // the instances to join
};

Verdict test_link(const Board& board, const Link& link, uint64_t window, double least_bits,
                  Control& control);

}  // namespace epimine::discover
