#include "search/census/includers.hpp"

namespace epimine {
namespace {

constexpr Step kNoStep = UINT32_MAX;

// By falling support. An episode is known by the address of its steps.
bool is_before(const Found& left, const Found& right) {
  if (left.support != right.support) return left.support > right.support;
  return std::less{}(left.sets, right.sets);
}

}  // namespace

Includers::Includers(std::vector<Found> episodes, const Problem& problem, Meter& meter)
    : query_(problem.query),
      episodes_(std::move(episodes)),
      step_of_(problem.sets.size(), kNoStep) {
  uint64_t comparisons = 0;
  std::ranges::sort(episodes_, [&](const Found& left, const Found& right) {
    meter.control().check_at(++comparisons);
    return is_before(left, right);
  });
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
  for (const Found& episode : episodes_) {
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

class Includers::Reader {
 public:
  Reader(const Includers& includers, Meter& meter)
      : step_of_(includers.step_of_), engine_(includers.layout_->start(meter)) {}

  Engine& engine() { return *engine_; }

  // How many of the episodes include `steps`, or are equal to it. Unless that is 0, they are then
  // the engine's live lanes.
  Weight count(std::span<const SetId> steps) {
    const auto differs = std::ranges::mismatch(taken_, steps, {}, &Taken::set).in1;
    for (auto stale = taken_.end() - differs; stale > 0; --stale, taken_.pop_back()) engine_->pop();
    while (taken_.size() < steps.size()) {
      const SetId set = steps[taken_.size()];
      if (step_of_[set] == kNoStep || (!taken_.empty() && taken_.back().count == 0)) return 0;
      taken_.push_back({set, static_cast<Weight>(engine_->push(step_of_[set]))});
    }
    return taken_.back().count;
  }

 private:
  struct Taken {
    SetId set;
    Weight count;
  };

  std::span<const Step> step_of_;
  std::unique_ptr<Engine> engine_;
  std::vector<Taken> taken_;
};

std::optional<LaneId> Includers::lane_of(const Found& candidate) const {
  const auto place = std::ranges::lower_bound(episodes_, candidate, is_before);
  if (place == episodes_.end() || place->sets != candidate.sets) return std::nullopt;
  return static_cast<LaneId>(place - episodes_.begin());
}

void Includers::remove_included(std::vector<Found>& candidates, bool needs_support,
                                Meter& meter) const {
  Reader reader(*this, meter);
  std::vector<Found> included;
  std::erase_if(candidates, [&](const Found& candidate) {
    if (query_.is_full(candidate.size)) return false;
    if (needs_support && candidate.support > episodes_.front().support) return false;
    const Weight count = reader.count(candidate.steps());
    if (count == 0 || (count == 1 && lane_of(candidate))) return false;
    if (needs_support) included.push_back(candidate);
    return true;
  });
  // The engine's settled lanes are used to mark the episodes that have enough support.
  std::ranges::sort(included, is_before);
  Engine& engine = reader.engine();
  LaneId marked = 0;
  for (const Found& candidate : included) {
    while (marked < episodes_.size() && episodes_[marked].support >= candidate.support) {
      engine.set_settled(marked++, true);
    }
    reader.count(candidate.steps());
    const auto own = lane_of(candidate);
    if (own) engine.set_settled(*own, false);
    if (!engine.any_live_lane_is_settled()) candidates.push_back(candidate);
    if (own) engine.set_settled(*own, true);
  }
}

}  // namespace epimine
