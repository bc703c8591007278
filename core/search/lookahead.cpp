#include "search/lookahead.hpp"

#include <algorithm>

#include "search/knob.hpp"

namespace epimine {

Lookahead::Lookahead(Path& path, Meter& meter, std::function<void()> judge)
    : path_(path), meter_(meter), judge_(std::move(judge)), is_kid_(path.head().steps.size()) {}

bool Lookahead::is_worthwhile() const {
  uint64_t room = 0;
  for (const Bound& bound : bounds_) room += path_.head().lanes[bound.lane].end - bound.next;
  return room >= KNOB(ROOM, 1) * bounds_.size();
}

void Lookahead::read_next_steps(size_t begin, size_t end) {
  const Head& head = path_.head();
  const auto cursors = std::span(cursors_).subspan(begin, end - begin);
  for (Cursor& cursor : cursors) {
    Step largest = kEnd;
    for (const Position last = head.lanes[cursor.lane].end;
         largest == kEnd && cursor.next < last;) {
      const auto tokens = head.text[cursor.next++];
      size_t kids = 0;
      for (const Token token : tokens) {
        if (!is_kid_[step_of(token)]) continue;
        largest = kids++ == 0 ? step_of(token) : std::max(largest, step_of(token));
      }
      meter_.spend(5 + tokens.size());
      const auto is_outside = [&](Token token) {
        return is_kid_[step_of(token)] &&
               !path_.problem().sets.includes(head.steps[largest], head.steps[step_of(token)]);
      };
      if (kids > 1 && std::ranges::any_of(tokens, is_outside)) largest = kUnread;
    }
    cursor.step = largest;
  }
  if (!std::ranges::is_sorted(cursors, {}, &Cursor::step))
    std::ranges::sort(cursors, {}, &Cursor::step);
}

void Lookahead::judge_witness() {
  const size_t base = path_.depth();
  for (const Branch& branch : std::span(branches_).subspan(1)) {
    Frame& frame = path_.adopt(branch.step, branch.support);
    frame.kids = path_[base].kids;
    frame.smallest = path_[base].smallest;
    frame.share = path_[base].share;
    meter_.spend(20 + frame.kids.size() / 4);
  }
  judge_();
  while (path_.depth() > base) path_.disown();
}

// The witnesses are walked as a trie, so that a start which is not frequent fails only once.
bool Lookahead::settle() {
  Engine& engine = path_.engine();
  bounds_.clear();
  if (!engine.list_open(KNOB(LANES, 512), bounds_) || !is_worthwhile()) return false;
  for (const Step kid : path_.top().kids) is_kid_[kid] = true;
  cursors_.clear();
  for (const Bound& bound : bounds_) cursors_.push_back({0, bound.lane, bound.next});
  read_next_steps(0, cursors_.size());
  const size_t settled_before = path_.top().settled.size();

  branches_.assign(1, {0, cursors_.size(), 0, 0, true});
  while (!branches_.empty()) {
    Branch& branch = branches_.back();
    const size_t begin = branch.next;
    const Step step = begin == branch.end ? kUnread : cursors_[begin].step;
    if (step == kUnread) {
      branches_.pop_back();
      if (!branches_.empty()) engine.pop();
      continue;
    }
    while (branch.next < branch.end && cursors_[branch.next].step == step) ++branch.next;
    const size_t end = branch.next;
    if (step == kEnd) {
      // A witness that a settled lane holds is included in that lane's witness.
      if (!branch.extended && !engine.any_live_lane_is_settled()) judge_witness();
      for (size_t index = begin; index < end; ++index) {
        engine.set_settled(cursors_[index].lane, true);
        path_.top().settled.push_back(cursors_[index].lane);
      }
      continue;
    }
    ++steps_tried_;
    const Weight support = engine.push(step);
    if (support < path_.problem().min_support) {
      engine.pop();
      continue;
    }
    branch.extended = true;
    read_next_steps(begin, end);
    branches_.push_back({begin, end, step, support, false});
  }
  for (const Step kid : path_.top().kids) is_kid_[kid] = false;
  return path_.top().settled.size() != settled_before;
}

}  // namespace epimine
