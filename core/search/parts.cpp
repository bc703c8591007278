#include "search/parts.hpp"

#include <algorithm>

#include "runtime/hash.hpp"
#include "search/explore/explorer.hpp"
#include "search/heads/head_builder.hpp"
#include "search/worker.hpp"

namespace epimine {
namespace {

// Every process pays for the plan, so it looks at the commonest heads only, until this much work.
constexpr uint64_t kPlanWork = 400'000'000;
constexpr size_t kLeastHeads = 4;
constexpr uint64_t kTrialWork = 6'000'000;
constexpr uint64_t kDives = 24;
constexpr uint64_t kHuge = uint64_t{1} << 31;

// Knuth's estimate of a tree's work from random dives, in integers so that machines agree.
template <class Resume>
uint64_t estimate_by_dives(Resume&& resume, Meter& meter) {
  uint64_t total = 0;
  for (uint64_t dive = 0; dive < kDives; ++dive) {
    const auto explorer = resume();
    for (uint64_t breadth = 1, seed = dive; breadth != 0;) {
      const uint64_t before = meter.spent();
      seed = scramble(seed, breadth);
      breadth = std::min(breadth * explorer->descend(seed), kHuge);
      total = std::min(total + breadth * std::min(meter.spent() - before, kHuge), kHuge * kHuge);
    }
  }
  return total / kDives;
}

// Each part that shares a head builds it anew, so a head gets as many parts as its search pays for.
uint64_t affordable_parts(const Problem& problem, SetId set, HeadBuilder& builder, Meter& meter) {
  const uint64_t start = meter.spent();
  Head head = builder.begin(set);
  builder.finish(head);
  if (head.steps.empty() || dominator_of(head, problem.pruning)) return 1;
  const auto layout = lay_out(head, problem, meter);
  Explorer trial(problem, problem.pruning, head, *layout, meter, nullptr);
  trial.start({});
  const uint64_t set_up = meter.spent() - start;
  const std::vector<Frame> root = trial.frames();

  const auto searched = [&] { return meter.spent() - start - set_up; };
  while (searched() < kTrialWork) {
    if (!trial.advance()) return searched() / (set_up + kTrialWork / 8);
  }
  const auto resume = [&] {
    auto explorer =
        std::make_unique<Explorer>(problem, problem.pruning, head, *layout, meter, nullptr);
    explorer->resume(root);
    return explorer;
  };
  // Dives miss a narrow way into a large subtree, and too few parts cost more than too many.
  return std::max(estimate_by_dives(resume, meter), 64 * kTrialWork) / set_up;
}

}  // namespace

Plan::Plan(const Problem& problem, uint32_t parts, Control& control) : parts_(parts) {
  if (problem.pruning.needs_census) {
    for (const SetId set : problem.heads) entries_.push_back({set, 0, 1});
    return;
  }
  Budget budget(control, 0);
  Meter meter(budget);
  HeadBuilder builder(problem, problem.pruning, meter);
  uint64_t next = 0;
  for (const SetId set : problem.heads) {
    uint64_t takers = 1;
    if (parts != 1 && (entries_.size() < kLeastHeads || meter.spent() < kPlanWork)) {
      takers = std::clamp<uint64_t>(affordable_parts(problem, set, builder, meter), 1, parts);
    } else if (parts != 1) {
      // Among very many heads a part has a fair mix anyway, so the rest share less and less.
      takers =
          std::max<uint64_t>(1, entries_[entries_.size() - kLeastHeads].takers * uint64_t{3} / 4);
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
