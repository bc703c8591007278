// What is known of a log's routines, in order to fold its events into incidents: how often each
// label begins an incident, and how often and how soon one label follows another within one.
// docs/incidents.md describes the method.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "sequence/sequence.hpp"

namespace epimine::incidents {

// A label's place in the model. Events of one tick are folded in this order.
using Label = uint32_t;

// Delays are counted in the model's own unit, and put into bins that begin at 0, 1, 2, 3, 4, 6, 8,
// 12, 16 and so on. Stored models depend on this.
constexpr uint32_t kBins = 124;
using ByBin = std::array<double, kBins>;

constexpr uint64_t start_of_bin(uint32_t bin) {
  return bin < 4 ? bin : uint64_t{2 + (bin & 1)} << (bin / 2 - 1);
}
constexpr double width_of_bin(uint32_t bin) {
  return static_cast<double>(start_of_bin(bin + 1) - start_of_bin(bin));
}
inline uint32_t bin_of(uint64_t delay) {
  if (delay < 4) return static_cast<uint32_t>(delay);
  const auto bits = static_cast<uint32_t>(std::bit_width(delay));
  return std::min(2 * (bits - 1) + static_cast<uint32_t>(delay >> (bits - 2) & 1), kBins - 1);
}

// From a log's times to the model's unit.
struct Unit {
  // In the log's internal units.
  double size = 1;

  uint64_t between(Time earlier, Time later) const {
    const double count = static_cast<double>(elapsed(earlier, later)) / size + 0.5;
    return static_cast<uint64_t>(std::min(count, static_cast<double>(start_of_bin(kBins))));
  }
};

enum Context : uint8_t {
  // The earlier event began its incident. It may be noise, so less follows it.
  kAfterFirst,
  // It was a later event, and the follower's label is new to the incident, or else is not.
  kNewLabel,
  kKnownLabel,
  // Both have one label.
  kRepeat,
  kContexts
};

struct Link {
  Label from, to;
  Context context;
  // For each bin from the first on: the share of `from` events that `to` follows after this delay.
  uint32_t first_bin;
  std::vector<double> shares;
};

struct Model {
  // By label: how many incidents it begins in one group in one unit of time.
  std::vector<double> start_rates;
  std::vector<Link> links;
};

// A model laid out for folding. Labels that links connect form a *routine*, and an incident has
// the labels of only one.
class Tables {
 public:
  static constexpr uint32_t kNone = ~uint32_t{0};

  // Throws std::invalid_argument if a link names no label or a number is out of range.
  explicit Tables(Model given);

  // The place among the model's links, or kNone.
  uint32_t link(Label from, Label to, Context context) const {
    const auto& leaders = leaders_[to];
    const auto found = std::partition_point(leaders.begin(), leaders.end(),
                                            [&](const Leader& x) { return x.label < from; });
    return found != leaders.end() && found->label == from ? found->links[context] : kNone;
  }
  // The link's share for one unit of time in this bin.
  double density(uint32_t link, uint32_t bin) const {
    if (link == kNone) return 0;
    const Link& found = model.links[link];
    const uint32_t index = bin - found.first_bin;
    return index < found.shares.size() ? found.shares[index] / width_of_bin(bin) : 0;
  }
  // The share of a label's events that nothing has followed yet. kKnownLabel counts as kNewLabel.
  double unfollowed(Label label, Context context, uint32_t bin) const {
    return unfollowed_[label][context][bin];
  }

  Model model;
  // By label: its routine, or kNone if it has no link; and the longest delay of a link from it.
  std::vector<uint32_t> routine_of;
  std::vector<uint64_t> reach;
  std::vector<std::vector<Label>> routines;

 private:
  struct Leader {
    Label label;
    std::array<uint32_t, kContexts> links;
  };

  void find_routines();

  // By follower.
  std::vector<std::vector<Leader>> leaders_;
  std::vector<std::array<std::array<float, kBins>, kContexts>> unfollowed_;
};

}  // namespace epimine::incidents
