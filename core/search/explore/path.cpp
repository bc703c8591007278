#include "search/explore/path.hpp"

#include <algorithm>

namespace epimine {

Path::Path(const Problem& problem, const Head& head, std::unique_ptr<Engine> engine)
    : problem_(problem), head_(head), engine_(std::move(engine)), frames_(1), sets_{head.set} {
  Frame& root = top();
  root.size = problem.sets.events[head.set].size();
  root.support = root.height = engine_->head_support(head);
}

Frame& Path::push(Step step) {
  if (++depth_ == frames_.size()) frames_.emplace_back();
  const Frame& parent = frames_[depth_ - 1];
  Frame& frame = top();
  frame.step = step;
  sets_.push_back(head_.steps[step]);
  frame.size = parent.size + events_of(step).size();
  frame.support = engine_->push(step);
  frame.height = std::min({frame.support, parent.height, height_of(step)});
  frame.spread = parent.spread;
  frame.variants = parent.variants / parent.next_steps.size();
  frame.regular = parent.regular;
  frame.wider.clear();
  for (const Step above : head_.above[step]) {
    if (parent.has_next(above)) frame.wider.push_back(above);
  }
  frame.pending.clear();
  frame.settled.clear();
  return frame;
}

void Path::pop() {
  for (const LaneId lane : top().settled) engine_->set_settled(lane, false);
  engine_->pop();
  sets_.pop_back();
  --depth_;
}

bool Path::uses(Event event) const {
  for (size_t level = 0; level <= depth_; ++level) {
    if (std::ranges::binary_search(problem_.sets.events[set_at(level)], event)) return true;
  }
  return false;
}

}  // namespace epimine
