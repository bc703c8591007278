// Proposes links. One pass over the lookouts of a rank counts every bundle that follows it, and
// compares the counts with the bundles' shares of the whole board. That is too lenient to accept
// a link, but quick, and only the best few go on to the test.
#pragma once

#include <functional>
#include <vector>

#include "discover/links/lookout.hpp"

namespace epimine::discover {

// The claim that instances of `follower` start with, or after, one rank of `leader`.
struct Link {
  BundleId leader;
  uint32_t rank;
  BundleId follower;
  // Whether the follower may lie beyond the near horizon.
  bool is_slow;

  auto operator<=>(const Link&) const = default;
};

struct Proposal {
  Link link;
  double bits;
};

inline constexpr size_t kShortlist = 8;

// One for each thread: it keeps its tables from call to call.
class alignas(64) Proposer {
 public:
  Proposer(const Board& board, uint64_t window, Control& control)
      : board_(board), window_(window), control_(control) {}

  // The best kShortlist links with over `least_bits`, among those that are `wanted` and whose
  // follower is `first_follower` or a later bundle.
  std::vector<Proposal> propose(BundleId leader, uint32_t rank, Horizon horizon,
                                BundleId first_follower, double least_bits,
                                const std::function<bool(const Link&)>& wanted);

 private:
  // In a large alphabet most followers come once or twice, so only the third hit gets them a row.
  struct Seen {
    uint32_t lookout = 0;  // the last one in which it came, counting from 1
    uint32_t hits = 0;     // up to the third
    uint32_t row = 0;      // in hits_; until it has one, the bins of its hits, a byte each
  };

  const Board& board_;
  uint64_t window_;
  Control& control_;
  std::vector<Seen> seen_;                 // by bundle
  std::vector<BundleId> met_, followers_;  // all that came, and those with a row
  std::vector<uint32_t> hits_;             // by follower, then bin
};

}  // namespace epimine::discover
