#include "search/explore/lookahead.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

namespace epimine {

Lookahead::Lookahead(Path& path, Meter& meter, bool judges_all, std::function<void()> judge)
    : path_(path),
      head_(path.head()),
      meter_(meter),
      judges_all_(judges_all),
      judge_(std::move(judge)),
      no_step_(static_cast<Step>(head_.steps.size())),
      unreadable_(no_step_ + 1),
      is_next_(head_.steps.size()),
      gathered_(head_.steps.size() + 2, kNone),
      seen_(head_.steps.size() + 3) {}

uint64_t Lookahead::estimate_variants() { return std::max(count_parts(), count_exchanges()); }

// A lane that is nearly frequent by its own weight has 2^n frequent parts, for n different steps.
uint64_t Lookahead::count_parts() {
  constexpr size_t kMostSteps = 32;
  const Weight heavy = std::max<Weight>(path_.problem().min_support / 2, 2);
  std::vector<const Lane*> seen_in(head_.steps.size());
  size_t most = 0;
  for (const Lane& lane : head_.lanes) {
    if (lane.weight < heavy || lane.length() <= most) continue;
    size_t steps = 0;
    const Position end = std::min<Position>(lane.end, lane.begin + 2 * kMostSteps);
    for (const Token token : head_.text.between(lane.begin, end)) {
      steps += opens_place(token) && std::exchange(seen_in[number_of(token)], &lane) != &lane;
    }
    most = std::max(most, steps);
    meter_.spend(2 * (end - lane.begin));
  }
  return uint64_t{1} << std::min(most, kMostSteps);
}

// Follows one line down the tree, always by the best step other than the last, and multiplies the
// numbers of steps that are nearly as good. Most heads have one clear best step, and stop at once.
uint64_t Lookahead::count_exchanges() {
  constexpr uint64_t kMost = uint64_t{1} << 32;
  constexpr size_t kMostSteps = 8;
  Engine& engine = path_.engine();
  std::vector<Step> steps(std::min(head_.steps.size(), kMostSteps));
  std::iota(steps.begin(), steps.end(), Step{0});
  uint64_t variants = 1;
  size_t depth = 0;
  for (Step last = no_step_; steps.size() > 1 && variants < kMost; ++depth) {
    Support best = 0;
    Step next = last;
    size_t kept = 0;
    for (; kept < steps.size(); ++kept) {
      const Support support = engine.push(steps[kept]);
      engine.pop();
      if (support < std::max(best - best / 4, path_.problem().query.min_support)) break;
      if (steps[kept] == last || support <= best) continue;
      best = support;
      next = steps[kept];
    }
    if (kept < 2) break;
    steps.resize(kept);
    variants *= kept;
    engine.push(last = next);
  }
  for (size_t level = 0; level < depth; ++level) engine.pop();
  if (depth == 0) return 1;
  // Noise has many variants too, but they are far shorter than its lanes, so no witness is
  // frequent.
  uint64_t positions = 0;
  for (const Lane& lane : head_.lanes) positions += uint64_t{lane.weight} * lane.length();
  return 3 * depth * head_.support >= 2 * positions ? variants : 1;
}

// With few steps, a set of them is one word, and reading a position takes no loop.
void Lookahead::write_masks() {
  for (Step step = 0; step < no_step_; ++step) {
    uint64_t inside = uint64_t{1} << step;
    for (const Step subset : head_.below[step]) inside |= inside_masks_[subset];
    inside_masks_.push_back(inside);
  }
  for (const Token token : head_.text.items) {
    if (opens_place(token)) position_masks_.push_back(0);
    position_masks_.back() |= uint64_t{1} << number_of(token);
  }
}

// The next step at a position that includes all the others there.
Step Lookahead::largest_next_step(Position position) {
  const auto tokens = head_.text[position];
  meter_.spend(4 * tokens.size());
  Step largest = 0;
  size_t count = 0;
  for (const Token token : tokens) {
    count += is_next_[number_of(token)];
    largest = std::max(largest, is_next_[number_of(token)] ? number_of(token) : 0);
  }
  if (count <= 1) return count == 0 ? no_step_ : largest;
  // A next step's subsets are next steps and are here too, so it is enough to count.
  return count == path_.problem().sets.subsets[head_.steps[largest]] + 1 ? largest : unreadable_;
}

inline Step Lookahead::read_step(Cursor& cursor) {
  if (head_.text.items.size() == head_.text.size()) {
    while (cursor.next < cursor.end) {
      const Step step = number_of(head_.text.items[cursor.next++]);
      if (is_next_[step]) return step;
    }
    return no_step_;
  }
  if (!position_masks_.empty()) {
    while (cursor.next < cursor.end) {
      const uint64_t here = position_masks_[cursor.next++] & next_mask_;
      if (here == 0) continue;
      const auto largest = static_cast<Step>(std::bit_width(here) - 1);
      return here == inside_masks_[largest] ? largest : unreadable_;
    }
    return no_step_;
  }
  Step step = no_step_;
  while (step == no_step_ && cursor.next < cursor.end) step = largest_next_step(cursor.next++);
  return step;
}

// Regroups the lanes of a group that was frequent by their next step, and settles those that end.
void Lookahead::branch(uint32_t first) {
  size_t seen = 0, read = 0;
  for (uint32_t index = first; index != kNone; ++read) {
    Cursor& cursor = cursors_[index];
    const Step step = read_step(cursor);
    seen_[seen] = step;
    seen += gathered_[step] == kNone;
    index = std::exchange(cursor.link, std::exchange(gathered_[step], index));
  }
  meter_.spend(20 + 5 * read);
  const auto depth = static_cast<uint32_t>(taken_.size() + 1);
  for (const Step step : std::span(seen_).first(seen)) {
    const uint32_t group = std::exchange(gathered_[step], kNone);
    if (step < no_step_) groups_.push_back({step, depth, group});
    if (step == no_step_) settle_group(group);
  }
}

// The path is at the witness of the group's lanes.
void Lookahead::settle_group(uint32_t first) {
  // A witness that another settled lane holds is included in that lane's witness.
  if (!taken_.empty() && !path_.engine().any_live_lane_is_settled()) {
    witnesses_.push_back({witness_steps_.size(), witness_steps_.size() + taken_.size(), first});
    witness_steps_.insert(witness_steps_.end(), taken_.begin(), taken_.end());
  }
  set_settled(first, true);
  for (uint32_t index = first; index != kNone; index = cursors_[index].link) {
    path_.top().settled.push_back(cursors_[index].lane);
  }
}

// Appends a step to the witnesses being walked. Returns whether they are still frequent.
inline bool Lookahead::take(Step step) {
  taken_.push_back(step);
  ++steps_tried_;
  return path_.engine().push(step) >= path_.problem().query.min_support;
}

// What branch() does, step after step, for a lane that is alone in its group.
void Lookahead::follow(uint32_t index) {
  Step step;
  do {
    step = read_step(cursors_[index]);
  } while (step < no_step_ && take(step));
  if (step == no_step_) settle_group(index);
}

void Lookahead::set_settled(uint32_t first, bool settled) {
  for (uint32_t index = first; index != kNone; index = cursors_[index].link) {
    path_.engine().set_settled(cursors_[index].lane, settled);
  }
}

void Lookahead::judge_witness(const Witness& witness) {
  const size_t base = path_.depth();
  set_settled(witness.first, false);
  for (const Step step : steps_of(witness)) {
    Frame& frame = path_.push(step);
    frame.next_steps = path_[base].next_steps;
    frame.first_next_steps = path_[base].first_next_steps;
    frame.smallest = path_[base].smallest;
    frame.share = path_[base].share;
    meter_.spend(20 + frame.next_steps.size() / 4);
  }
  if (!path_.engine().any_live_lane_is_settled()) judge_();
  while (path_.depth() > base) path_.pop();
  set_settled(witness.first, true);
}

// The witnesses are walked as a trie, so that a start which is not frequent fails only once.
bool Lookahead::settle(size_t most_lanes) {
  Engine& engine = path_.engine();
  bounds_.clear();
  if (!engine.list_open(most_lanes, bounds_)) return false;
  cursors_.clear();
  for (const auto [lane, next] : bounds_) {
    // The first cursor links to kNone, which is one below 0.
    cursors_.push_back(
        {lane, next, head_.lanes[lane].end, static_cast<uint32_t>(cursors_.size() - 1)});
  }

  const size_t settled_before = path_.top().settled.size();
  for (const Step next_step : path_.top().next_steps) is_next_[next_step] = true;
  if (no_step_ <= 64 && head_.text.items.size() != head_.text.size()) {
    if (position_masks_.empty()) write_masks();
    next_mask_ = path_.top().first_next_steps;
  }
  witnesses_.clear();
  witness_steps_.clear();
  const auto retreat_to = [&](size_t depth) {
    for (; taken_.size() > depth; taken_.pop_back()) engine.pop();
  };
  branch(static_cast<uint32_t>(cursors_.size() - 1));
  while (!groups_.empty()) {
    const Group group = groups_.back();
    groups_.pop_back();
    retreat_to(group.depth - 1);
    if (!take(group.step)) continue;
    // Groups come depth first, so a witness that this one extends is the last on the list.
    if (!judges_all_ && !witnesses_.empty() &&
        std::ranges::equal(steps_of(witnesses_.back()),
                           std::span(taken_).first(taken_.size() - 1))) {
      witnesses_.pop_back();
    }
    cursors_[group.first].link == kNone ? follow(group.first) : branch(group.first);
  }
  retreat_to(0);
  for (const Step next_step : path_.top().next_steps) is_next_[next_step] = false;

  for (const Witness& witness : witnesses_) judge_witness(witness);
  return path_.top().settled.size() != settled_before;
}

}  // namespace epimine
