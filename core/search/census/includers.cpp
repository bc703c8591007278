#include "search/census/includers.hpp"

namespace epimine {
namespace {

constexpr Step kNoStep = UINT32_MAX;

}  // namespace

Includers::Includers(std::span<const Found> episodes, const Problem& problem, Meter& meter)
    : step_of_(problem.sets.size(), kNoStep) {
  // A position holds the step's set and all the sets inside it.
  std::vector<Position> written_to(problem.sets.size());
  const auto write = [&](SetId set, Token opens) {
    const auto position = static_cast<Position>(head_.text.size());
    if (std::exchange(written_to[set], position + 1) > position) return;
    if (step_of_[set] == kNoStep) {
      step_of_[set] = static_cast<Step>(head_.steps.size());
      head_.steps.push_back(set);
    }
    head_.text.items.push_back(step_of_[set] << 1 | opens);
    meter.spend(10);
  };
  for (const Found& episode : episodes) {
    const auto begin = static_cast<Position>(head_.text.size());
    for (const SetId set : episode.steps()) {
      write(set, 1);
      for (size_t at = head_.text.starts.back(); at < head_.text.items.size(); ++at) {
        const SetId outer = head_.steps[number_of(head_.text.items[at])];
        for (const SetId inner : problem.sets.below[outer]) write(inner, 0);
      }
      head_.text.close();
    }
    head_.lanes.push_back({begin, begin + episode.length, 1});
  }
  layout_ = lay_out(head_, problem, meter);
}

Weight Includers::Reader::count(std::span<const SetId> steps) {
  const auto differs = std::ranges::mismatch(taken_, steps, {}, &Taken::set).in1;
  for (auto stale = taken_.end() - differs; stale > 0; --stale, taken_.pop_back()) engine_->pop();
  while (taken_.size() < steps.size()) {
    const SetId set = steps[taken_.size()];
    if (step_of_[set] == kNoStep || (!taken_.empty() && taken_.back().count == 0)) return 0;
    taken_.push_back({set, static_cast<Weight>(engine_->push(step_of_[set]))});
  }
  return taken_.back().count;
}

}  // namespace epimine
