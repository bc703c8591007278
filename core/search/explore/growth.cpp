#include "search/explore/growth.hpp"

#include <algorithm>

namespace epimine {

// Steps are closed sets, so one more event means a set just above the step, or a smallest set as a
// new step. Either must be frequent after the steps before it.
std::span<const Step> GrowthTests::candidates(size_t level, bool inserts) {
  return inserts ? path_[level - 1].smallest : path_[level].wider;
}

// A growth must not be too large. Without repeats, its new events must be in neither the episode
// nor what may follow it.
bool GrowthTests::is_allowed(const Growth& growth, std::span<const Step> later) const {
  const Problem& problem = path_.problem();
  if (problem.query.repeats && problem.query.max_size == 0) return true;
  const auto events = problem.sets.events[growth.set];
  const auto replaced =
      growth.inserts ? events.first(0) : problem.sets.events[path_.set_at(growth.level)];
  if (!problem.query.fits(path_.top().size + events.size() - replaced.size())) return false;
  if (problem.query.repeats) return true;
  return std::ranges::none_of(events, [&](Event event) {
    if (std::ranges::binary_search(replaced, event)) return false;
    return path_.uses(event) || std::ranges::any_of(later, [&](Step step) {
             return std::ranges::binary_search(path_.events_of(step), event);
           });
  });
}

// The first level whose step has a wider candidate, or one past the last.
size_t GrowthTests::lowest_widening() {
  size_t level = 1;
  while (level <= path_.depth() && path_[level].wider.empty()) ++level;
  return level;
}

// Calls found(growth) for each growth that holds in the started sweep, until that returns true.
template <class Found>
bool GrowthTests::sweep(bool free, Found&& found) {
  Engine& engine = path_.engine();
  bool with_gaps = true;
  for (size_t level = path_.depth(), lowest = 1; level >= lowest; --level) {
    // A lane with no position to spare has no room for a new step here or further up.
    if (free && with_gaps && engine.is_packed()) {
      with_gaps = false;
      lowest = lowest_widening();
      if (level < lowest) break;
    }
    for (const bool inserts : {false, true}) {
      const auto steps =
          inserts && !with_gaps ? std::span<const Step>() : candidates(level, inserts);
      if (!(inserts ? engine.open_gap(steps.size()) : engine.open_step(steps.size()))) continue;
      for (const Step step : steps) {
        if (engine.holds(step) && found(Growth{level, inserts, path_.head().steps[step], step}))
          return true;
      }
    }
  }
  return false;
}

bool GrowthTests::can_grow(Support threshold) {
  if (path_.problem().query.is_full(path_.top().size)) return false;
  Engine& engine = path_.engine();
  const Head& head = path_.head();
  const Weight starts = path_.problem().query.starts_for(threshold);
  const bool is_settled_by_support = path_.depth() == 0 && !path_.problem().occurrences;
  for (uint32_t index = 0; index < head.rivals.size(); ++index) {
    const Rival& rival = head.rivals[index];
    if (rival.support < starts) break;
    if ((is_settled_by_support || engine.rival_is_frequent(index)) &&
        is_allowed({0, !rival.widens, rival.set}, {})) {
      return true;
    }
  }
  if (path_.depth() == 0) return false;
  engine.start_sweep(Sweep::kFrequent);
  return sweep(false, [&](const Growth& growth) { return is_allowed(growth, {}); });
}

bool GrowthTests::is_dominated(std::span<const Step> later) {
  Engine& engine = path_.engine();
  const Head& head = path_.head();
  for (uint32_t index = 0; index < head.rivals.size(); ++index) {
    const Rival& rival = head.rivals[index];
    if (!rival.owned.empty() && engine.rival_owns_open_lanes(index) &&
        is_allowed({0, !rival.widens, rival.set}, later)) {
      survivors_ = {{0, !rival.widens, rival.set}};
      return true;
    }
  }
  if (path_.depth() == 0) return false;

  survivors_.clear();
  const bool whole = engine.start_sweep(Sweep::kFreeTrial);
  sweep(true, [&](const Growth& growth) {
    if (!is_allowed(growth, later)) return false;
    survivors_.push_back(growth);
    return whole;
  });
  if (whole || survivors_.empty()) return !survivors_.empty();

  engine.start_sweep(Sweep::kFree);
  auto next = survivors_.begin();
  for (size_t level = path_.depth(); next != survivors_.end(); --level) {
    for (const bool inserts : {false, true}) {
      const auto first = next;
      while (next != survivors_.end() && next->level == level && next->inserts == inserts) ++next;
      const auto tests = static_cast<size_t>(next - first);
      if (!(inserts ? engine.open_gap(tests) : engine.open_step(tests))) continue;
      const auto found = std::find_if(
          first, next, [&](const Growth& growth) { return engine.holds(growth.step); });
      if (found == next) continue;
      survivors_.front() = *found;
      return true;
    }
  }
  return false;
}

}  // namespace epimine
