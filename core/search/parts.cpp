#include "search/parts.hpp"

#include <algorithm>

#include "search/explorer.hpp"
#include "search/head_builder.hpp"
#include "search/worker.hpp"

namespace epimine {
namespace {

constexpr uint64_t kDives = 24;
// Heads come by falling support. After this many in a row that are not worth sharing, the rest
// are not looked at, since every process pays for the plan.
constexpr int kLightHeads = 4;
constexpr uint64_t kHuge = uint64_t{1} << 31;

// Each part that shares a head builds it anew, so a head gets as many parts as its search can pay
// for. The search is estimated by random dives (Knuth, 1975), in integers so that machines agree.
uint64_t affordable_parts(const Problem& problem, SetId set, HeadBuilder& builder, Meter& meter) {
  const uint64_t start = meter.spent();
  Head head = builder.build(set);
  if (needs_no_search(head, problem.query)) return 1;
  const auto layout = lay_out(head, problem, meter);
  Explorer root(problem, head, *layout, meter, nullptr);
  root.start({});
  const uint64_t set_up = meter.spent() - start;
  const std::vector<Frame> frames = root.frames();

  uint64_t search = 0;
  for (uint64_t dive = 0; dive < kDives; ++dive) {
    Explorer explorer(problem, head, *layout, meter, nullptr);
    explorer.resume(frames);
    for (uint64_t breadth = 1, seed = dive; breadth != 0;) {
      const uint64_t before = meter.spent();
      seed = scramble(seed, set);
      breadth = std::min(breadth * explorer.descend(seed), kHuge);
      search = std::min(search + breadth * std::min(meter.spent() - before, kHuge), kHuge * kHuge);
    }
  }
  return search / kDives / (2 * set_up);
}

}  // namespace

Plan::Plan(const Problem& problem, uint32_t parts, Control& control) : parts_(parts) {
  Budget budget(control, 0);
  Meter meter(budget);
  HeadBuilder builder(problem, meter);
  int light = parts == 1 ? kLightHeads : 0;
  uint64_t next = 0;
  for (const SetId set : problem.heads) {
    uint64_t takers = 1;
    if (light < kLightHeads) {
      takers = std::clamp<uint64_t>(affordable_parts(problem, set, builder, meter), 1, parts);
      light = takers == 1 ? light + 1 : 0;
    }
    entries_.push_back({set, static_cast<uint32_t>(next % parts), static_cast<uint32_t>(takers)});
    next += takers;
  }
}

std::vector<HeadJob> Plan::jobs(uint32_t part) const {
  const Share whole{part, parts_, 0};
  std::vector<HeadJob> jobs;
  for (const Entry& entry : entries_) {
    if (const auto share = whole.among(entry.first, entry.takers, entry.set)) {
      jobs.push_back({entry.set, *share});
    }
  }
  return jobs;
}

}  // namespace epimine
