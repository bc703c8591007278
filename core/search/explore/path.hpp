// The episode being visited: one frame for each of its prefixes. The frames live on the heap, so
// an episode may have any length, and copying them hands a subtree to another thread. An explorer
// has one path, and moves its engine only through it.
#pragma once

#include <memory>
#include <vector>

#include "search/engines/engine.hpp"
#include "search/explore/pair_table.hpp"
#include "search/share.hpp"

namespace epimine {

struct Child {
  Step step;
  Share share;
};

struct Frame {
  Step step = 0;      // the prefix's last step; the head has none
  uint64_t size = 0;  // the prefix's event count
  Support support = 0;
  Support height = 0;  // as in Found
  Share share;
  // Whether the lanes have shown a routine: many were equal, or some next step was overtaken on the
  // way here.
  bool regular = false;
  // The head's estimated variants, divided by the numbers of children on the way here.
  uint64_t variants = 0;
  // The product of the numbers of children, from where dominance was last tested to here.
  uint64_t spread = 1;

  std::vector<Step> next_steps;  // the steps that are frequent after the prefix, in open lanes
  std::vector<Step> within_gap;  // under gap limits, those that are frequent within them
  std::vector<Step> smallest;    // the steps that can come next and include no other step
  std::vector<Step> wider;       // the parent's next steps just above `step`
  std::vector<Child> pending;    // the next steps still to visit, last first
  std::vector<LaneId> settled;
  std::shared_ptr<const PairTable> pairs;  // only in the head's frame, and not always

  // The commonest steps have a bit each, which saves most searches of the list.
  uint64_t first_next_steps = 0;
  bool has_next(Step next) const {
    return next < 64 ? first_next_steps >> next & 1 : std::ranges::binary_search(next_steps, next);
  }
};

class Path {
 public:
  Path(const Problem& problem, const Head& head, std::unique_ptr<Engine> engine);

  const Problem& problem() const { return problem_; }
  const Head& head() const { return head_; }
  Engine& engine() { return *engine_; }

  size_t depth() const { return depth_; }
  Frame& operator[](size_t level) { return frames_[level]; }
  Frame& top() { return frames_[depth_]; }
  const Frame& top() const { return frames_[depth_]; }
  std::vector<Frame> frames(size_t last) const {
    return {frames_.data(), frames_.data() + last + 1};
  }

  // The episode's sets, the head's included.
  std::span<const SetId> sets() const { return sets_; }
  SetId set_at(size_t level) const { return sets_[level]; }
  std::span<const Event> events_of(Step step) const {
    return problem_.sets.events[head_.steps[step]];
  }

  // The highest threshold at which the step is allowed.
  Support height_of(Step step) const {
    if (problem_.occurrences) return frames_[0].support;
    return problem_.query.rare_steps ? head_.support : problem_.sets.support[head_.steps[step]];
  }

  // Appends a step and returns the new frame, whose next steps and share are still to be set.
  // Frames may move.
  Frame& push(Step step);
  void pop();

  // Whether the episode has `event`.
  bool uses(Event event) const;

 private:
  const Problem& problem_;
  const Head& head_;
  std::unique_ptr<Engine> engine_;
  std::vector<Frame> frames_;
  std::vector<SetId> sets_;
  size_t depth_ = 0;
};

}  // namespace epimine
