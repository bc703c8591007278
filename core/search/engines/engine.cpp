#include "search/engines/engine.hpp"

#include <algorithm>

#include "search/engines/bit_layout.hpp"
#include "search/engines/bound_engine.hpp"

namespace epimine {
namespace {

// Claims address a plane's pieces with 32 bits.
constexpr uint64_t kMostSlots = 1 << 29;
// Planes may take this much, and some more for each token that a bound list would read.
constexpr uint64_t kPlaneBytes = 64 << 20, kPlaneBytesPerToken = 64;
// Each level of the search holds a plane; episodes are rarely longer than this.
constexpr uint64_t kUsualLevels = 64;
// How many gaps long a room is taken to be.
constexpr uint64_t kUsualGaps = 3;
// Every node reads all the links, which is far slower if they take more than this.
constexpr uint64_t kCachedBytes = 4 << 20;

// Compares what a node costs each engine, in vector operations. A node tests every step, and makes
// about four more passes. Bound lists do so by merging, or by one scan of the text.
bool bits_are_better(const Head& head, const LaneOrder& order) {
  const uint64_t lanes = head.lanes.size(), tokens = head.text.items.size();
  const uint64_t levels = std::min<uint64_t>(std::ranges::max(order.lengths), kUsualLevels);
  const uint64_t vectors = order.slots * (order.block_lanes / kNarrowBlock);
  // Under gaps, a slot has a link for each position that the next step may be away.
  const uint64_t links = order.links / order.slots;
  const uint64_t bytes = vectors * (kNarrowBlock / 8) * (head.steps.size() + levels + links);
  if (bytes > kPlaneBytes + kPlaneBytesPerToken * tokens) return false;
  const uint64_t passes = head.steps.size() + 4;
  const uint64_t merging = 48 * lanes * passes, scanning = 16 * tokens + 240 * lanes;
  if (head.has_gaps()) {
    // Rooms are read lane by lane, also where lanes overlap. They grow by a gap with each step.
    uint64_t room = 0;
    for (const Room first : head.first_rooms) room += first.end - first.begin;
    const uint64_t read = std::min(order.positions / 2, kUsualGaps * room);
    const uint64_t rooms = 16 * read * (tokens / head.text.size()) + scanning;
    const uint64_t per_link = vectors * links * (kNarrowBlock / 8) > kCachedBytes ? 16 : 2;
    return vectors * (passes + per_link * links) < std::min(merging, rooms);
  }
  return vectors * passes < std::min(merging, scanning);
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
