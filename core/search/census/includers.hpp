// Tells whether an episode is included in one of some others. That is the question that an engine
// answers about the lanes of a head, so the others are laid out as lanes.
#pragma once

#include <optional>

#include "search/engines/engine.hpp"
#include "search/explore/results.hpp"

namespace epimine {

class Includers {
 public:
  // There must be some `episodes`, and no two may be equal.
  Includers(std::vector<Found> episodes, const Problem& problem, Meter& meter);

  // Removes the candidates that another of the episodes includes: with `needs_support`, one that
  // has at least their support. It is quickest if each candidate begins much like the one before.
  // May be called from several threads.
  void remove_included(std::vector<Found>& candidates, bool needs_support, Meter& meter) const;

 private:
  class Reader;

  // The lane of the episode that is `candidate` itself, if there is one.
  std::optional<LaneId> lane_of(const Found& candidate) const;

  const Query& query_;
  std::vector<Found> episodes_;  // by lane, in the order of is_before()
  Head head_{};
  std::vector<Step> step_of_;  // by set
  std::unique_ptr<Layout> layout_;
};

}  // namespace epimine
