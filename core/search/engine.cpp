#include "search/engine.hpp"

#include <algorithm>

#include "search/bit_layout.hpp"
#include "search/bound_engine.hpp"

namespace epimine {
namespace {

// Claims address a plane's pieces with 32 bits.
constexpr uint64_t kMostSlots = 1 << 29;

bool bits_are_better(const Head& head, const LaneOrder& order) {
  const uint64_t lanes = head.lanes.size(), tokens = head.text.items.size();
  const uint64_t steps = head.steps.size();
  const uint64_t longest = std::ranges::max(order.lengths);
  const uint64_t bytes =
      order.block_lanes / 8 * order.slots * (steps + std::min<uint64_t>(longest, 64));
  if (bytes > (64 << 20) + 64 * tokens) return false;
  return order.slots * (order.block_lanes / 256) * (steps + 4) <
         8 * std::min(6 * lanes * (steps + 4), 2 * tokens + 30 * lanes);
}

}  // namespace

std::unique_ptr<Layout> lay_out(Head& head, const Problem& problem, Meter& meter) {
  const std::string& engine = problem.query.engine;
  if (engine != "bounds") {
    LaneOrder order(head);
    meter.spend(10 * head.lanes.size());
    if (order.slots <= kMostSlots && (engine == "bits" || bits_are_better(head, order))) {
      return lay_out_bits(head, std::move(order), problem, meter);
    }
  }
  return lay_out_bounds(head, problem.min_support, meter);
}

}  // namespace epimine
