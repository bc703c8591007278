#include "search/explore/explorer.hpp"

#include <algorithm>
#include <numeric>

#include "search/recount/measured_engine.hpp"

namespace epimine {
namespace {

// How many of the commonest next steps are tried as overtakers of each other next step.
constexpr size_t kOvertakers = 16;
// A head with this many windows to a lane counts as regular.
constexpr Weight kRegularWeight = 4;
// Dominance and lookahead cost as much as several nodes, and whatever they would find at one node
// they still find below it. So they wait until the tree has spread this much since they last ran.
constexpr uint64_t kSpreadPerTest = 12;
// Over many lanes a test costs dozens of the cheap nodes of a census.
constexpr uint64_t kManyLanes = 2048, kSpreadPerCostlyTest = 100;
// In a routine, reading more open lanes than this costs more than the few that settle can save.
constexpr uint64_t kRoutineLanes = 192;
// A table of pairs pays for a head with this many steps, and is small enough up to this many.
constexpr size_t kLeastPaired = 12, kMostPaired = 4096;
// Elsewhere lookahead pays if it settles one lane in this many. It then goes on until the tree has
// spread this much more.
constexpr uint64_t kGoodShare = 8, kSpreadAfterSuccess = 200;

}  // namespace

Explorer::Explorer(const Problem& problem, const Pruning& pruning, const Head& head,
                   const Layout& layout, Meter& meter, Receiver* receiver)
    : problem_(problem),
      query_(problem.query),
      pruning_(pruning),
      head_(head),
      meter_(meter),
      receiver_(receiver),
      threshold_(problem.query.min_support),
      path_(problem, head, measured(layout.start(meter), problem, head, meter)),
      growths_(path_),
      lookahead_(path_, meter, !pruning.growth_tests, [this] { judge_witness(); }),
      passed_(head.steps.size()) {}

void Explorer::start(Share share) {
  std::vector<Step> steps(head_.steps.size());
  std::iota(steps.begin(), steps.end(), Step{0});
  path_.top().share = share;
  path_.top().regular = head_.support / kRegularWeight >= head_.lanes.size();
  if (pruning_.lookahead) path_.top().variants = lookahead_.estimate_variants();
  visit(steps);
}

void Explorer::resume(std::vector<Frame> frames) {
  meter_.pause(true);
  for (size_t level = 0; level < frames.size(); ++level) {
    if (level != 0) path_.push(frames[level].step);
    path_.top() = std::move(frames[level]);
    for (const LaneId lane : path_.top().settled) path_.engine().set_settled(lane, true);
  }
  meter_.pause(false);
}

bool Explorer::advance() {
  while (path_.top().pending.empty()) {
    if (path_.depth() == 0) return false;
    path_.pop();
  }
  const Child child = path_.top().pending.back();
  path_.top().pending.pop_back();
  visit_child(child);
  return true;
}

std::optional<std::vector<Frame>> Explorer::split() {
  size_t level = 0;
  while (level < path_.depth() && path_[level].pending.empty()) ++level;
  std::vector<Child>& pending = path_[level].pending;
  // The thread's very next node stays, or the work would only move from thread to thread.
  const bool is_top = level == path_.depth();
  if (pending.size() <= is_top) return std::nullopt;
  std::vector<Frame> frames = path_.frames(level);
  // Children are ordered by support, so every other one is about half of the work.
  std::vector<Child>& given = frames.back().pending;
  const std::vector<Child> all = std::exchange(given, {});
  pending.clear();
  for (size_t index = 0; index < all.size(); ++index) {
    ((all.size() - index) % 2 == is_top ? pending : given).push_back(all[index]);
  }
  return frames;
}

size_t Explorer::descend(uint64_t choice) {
  const std::vector<Child> children = std::exchange(path_.top().pending, {});
  if (!children.empty()) visit_child({children[choice % children.size()].step, {}});
  return children.size();
}

void Explorer::visit_child(const Child& child) {
  Frame& frame = path_.push(child.step);
  frame.share = child.share;
  const std::vector<Step>& before = path_[path_.depth() - 1].next_steps;
  const PairTable* const pairs = path_[0].pairs.get();
  if (!pairs) return visit(before);
  candidates_ = before;
  pairs->keep_followers(child.step, candidates_);
  visit(candidates_, path_.depth() == 1);
}

// The receiver's threshold may have risen since the parent was visited. And an episode may have
// passed only by its head support.
bool Explorer::meets_threshold() {
  if (query_.top_k != 0) {
    threshold_ = std::max(threshold_, receiver_->threshold());
    path_.engine().set_threshold(threshold_);
  }
  return path_.top().height >= threshold_;
}

// With the episode's own support as the threshold, a growth fails at the first lane that lacks it.
bool Explorer::is_closed(std::span<const Step> candidates) {
  const Frame& frame = path_.top();
  if (query_.is_full(frame.size)) return true;
  Engine& engine = path_.engine();
  engine.set_threshold(frame.support);
  const auto follows = [&](Step step) {
    return head_.below[step].empty() && is_allowed_next(step) && engine.holds(step);
  };
  const bool grows = (engine.open_tail(1) && std::ranges::any_of(candidates, follows)) ||
                     growths_.can_grow(frame.support);
  engine.set_threshold(threshold_);
  return !grows;
}

// `candidates` may lie in a frame: its items stay where they are when frames move.
void Explorer::visit(std::span<const Step> candidates, bool are_frequent) {
  ++nodes_;
  meter_.spend(60);
  if (!meets_threshold()) return;
  const bool closed = pruning_.equal_growths && is_closed(candidates);
  const bool is_leaf = !find_next_steps(candidates, are_frequent);
  if (pruning_.equal_growths ? closed : is_wanted(is_leaf)) report(is_leaf);
  if (is_leaf || !can_be_selected()) return;
  list_children();
  // What is dominated is not closed.
  if ((pruning_.dominance || pruning_.lookahead) && !closed && is_due_for_tests()) prune_children();
  if (path_.top().share.count != 1) keep_own_children();
  if (path_.depth() == 0) list_pairs();
  std::ranges::reverse(path_.top().pending);
}

// Finds the next steps of all the head's children ahead of their visits. A child's subsets come
// before it.
void Explorer::list_pairs() {
  const size_t steps = head_.steps.size();
  if (steps < kLeastPaired || steps > kMostPaired || !pruning_.pairs) return;
  const auto pairs = std::make_shared<PairTable>(steps);
  for (const Child& child : std::span(path_.top().pending)) {
    candidates_ = path_.top().next_steps;
    for (const Step subset : head_.below[child.step]) pairs->keep_followers(subset, candidates_);
    path_.push(child.step);
    find_next_steps(candidates_);
    pairs->set_followers(child.step, path_.top().next_steps);
    path_.pop();
  }
  path_.top().pairs = pairs;
}

// An episode that a settled lane holds is that lane's witness, or included in it. A wider next step
// of the parent is a frequent growth.
bool Explorer::is_wanted(bool is_leaf) {
  if (pruning_.growth_tests && !(is_leaf && path_.top().wider.empty())) return false;
  if (pruning_.lookahead && path_.engine().any_live_lane_is_settled()) return false;
  return !pruning_.growth_tests || !growths_.can_grow(threshold_);
}

bool Explorer::is_due_for_tests() {
  Frame& frame = path_.top();
  frame.spread *= frame.pending.size();
  // Without overtaking, most children in a routine are dominated, so the test cannot wait.
  const bool waits_longer = !pruning_.growth_tests && head_.lanes.size() > kManyLanes &&
                            frame.variants < head_.lanes.size();
  if (pruning_.overtaking &&
      frame.spread < (waits_longer ? kSpreadPerCostlyTest : kSpreadPerTest)) {
    return false;
  }
  frame.spread = 1;
  return true;
}

// A lane costs less to read than a node to visit, so little is lost where variants outnumber lanes.
bool Explorer::look_ahead() {
  const uint64_t variants = path_.top().variants;
  if (!pruning_.lookahead || (!path_.top().regular && variants < kRoutineLanes)) return false;
  // Settling reads whole tails, whatever the gaps.
  if (head_.has_gaps()) path_.engine().open_tail(0);
  const size_t before = path_.top().settled.size();
  const bool settles = lookahead_.settle(std::max(kRoutineLanes, variants));
  // How it did here corrects the estimate for the episodes below.
  Frame& frame = path_.top();
  const size_t read = lookahead_.lanes_read();
  if (variants >= kRoutineLanes && read != 0) {
    const bool pays = kGoodShare * (frame.settled.size() - before) >= read;
    frame.variants = pays ? std::max(variants, kSpreadAfterSuccess * read) : variants / kGoodShare;
  }
  return settles;
}

// Applies dominance and lookahead, which may leave fewer children, or none.
void Explorer::prune_children() {
  // The nodes of a census are so cheap that the test pays only in a routine.
  if ((pruning_.growth_tests || path_.top().regular) && is_dominated()) {
    return path_.top().pending.clear();
  }
  if (!look_ahead()) return;
  path_.top().pending.clear();
  if (narrow_to_open_lanes()) list_children();
}

// A step can be frequent only where all its subsets are.
template <class Holds>
void Explorer::select(std::span<const Step> candidates, std::vector<Step>& selected,
                      Holds&& holds) {
  for (const Step step : candidates) {
    if (std::ranges::all_of(head_.below[step], [&](Step subset) { return passed_[subset]; }) &&
        is_allowed_next(step) && holds(step)) {
      passed_[step] = true;
      selected.push_back(step);
    }
  }
  meter_.spend(2 * candidates.size());
  for (const Step step : selected) passed_[step] = false;
}

// With the head's place fixed, support only falls as an episode grows. So a step can be frequent
// only where it was after the parent. Leaves the tail open.
bool Explorer::find_next_steps(std::span<const Step> candidates, bool are_frequent) {
  Frame& frame = path_.top();
  Engine& engine = path_.engine();
  frame.next_steps.clear();
  frame.smallest.clear();
  frame.first_next_steps = 0;
  if (frame.size == query_.max_size || candidates.empty()) return false;
  if (head_.has_gaps()) {
    if (!find_steps_within_gap(candidates)) return false;
  } else if (engine.open_tail(are_frequent ? 1 : candidates.size())) {
    select(candidates, frame.next_steps,
           [&](Step step) { return are_frequent || engine.holds(step); });
  }
  for (const Step step : head_.has_gaps() ? frame.within_gap : frame.next_steps) {
    if (head_.below[step].empty()) frame.smallest.push_back(step);
  }
  for (const Step step : frame.next_steps)
    frame.first_next_steps |= uint64_t{step < 64} << step % 64;
  return !frame.next_steps.empty();
}

// A step that is too far away now may come within the gap later. So the next steps, which the
// children inherit, are those of the whole tail.
bool Explorer::find_steps_within_gap(std::span<const Step> candidates) {
  Frame& frame = path_.top();
  Engine& engine = path_.engine();
  frame.within_gap.clear();
  if (!engine.open_room(candidates.size())) return false;
  select(candidates, frame.within_gap, [&](Step step) { return engine.holds(step); });
  if (frame.within_gap.empty()) return false;
  const size_t others = candidates.size() - frame.within_gap.size();
  if (others == 0 || frame.size + 1 == query_.max_size || !engine.open_tail(others)) {
    frame.next_steps = frame.within_gap;
    return true;
  }
  select(candidates, frame.next_steps, [&](Step step) {
    return std::ranges::binary_search(frame.within_gap, step) || engine.holds(step);
  });
  return true;
}

bool Explorer::is_allowed_next(Step step) const {
  if (query_.top_k != 0 && path_.height_of(step) < threshold_) return false;
  if (query_.max_size != 0 && !query_.fits(path_.top().size + path_.events_of(step).size())) {
    return false;
  }
  if (query_.repeats) return true;
  // Candidates are already clear of all steps but the last.
  const auto last = problem_.sets.events[path_.set_at(path_.depth())];
  return std::ranges::none_of(path_.events_of(step),
                              [&](Event event) { return std::ranges::binary_search(last, event); });
}

// Longer episodes are made of the next steps, so those must have what the selection still lacks.
bool Explorer::can_be_selected() {
  if (pruning_.needs_census) return true;
  const auto some_next_step_has = [&](std::span<const Event> events) {
    return std::ranges::any_of(path_.top().next_steps, [&](Step next_step) {
      return std::ranges::includes(path_.events_of(next_step), events);
    });
  };
  return some_next_step_has(query_.ends_with) &&
         std::ranges::all_of(query_.contains, [&](const Event& event) {
           return path_.uses(event) || some_next_step_has({&event, 1});
         });
}

// After lanes were settled. False if nothing is left below; otherwise leaves the tail open.
bool Explorer::narrow_to_open_lanes() {
  // Fewer next steps make shorter witnesses, which are worth another try.
  do {
    candidates_ = path_.top().next_steps;
    if (!find_next_steps(candidates_)) return false;
  } while (path_.top().next_steps.size() < candidates_.size() && look_ahead());
  return !is_dominated();
}

// Leaves the tail open if it returns false.
bool Explorer::is_dominated() {
  if (!pruning_.dominance) return false;
  if (growths_.is_dominated(path_.top().next_steps)) {
    if (!pruning_.growth_tests) report_cover(growths_.dominator());
    return true;
  }
  path_.engine().open_tail(0);
  return false;
}

void Explorer::judge_witness() {
  ++nodes_;
  candidates_ = path_.top().next_steps;
  const bool is_leaf = !find_next_steps(candidates_);
  if (is_leaf && !(pruning_.growth_tests && growths_.can_grow(threshold_))) report(true);
  if (!pruning_.growth_tests) receiver_->add_cover(path_.sets());
}

void Explorer::list_children() {
  Frame& frame = path_.top();
  const std::vector<Step>& children = head_.has_gaps() ? frame.within_gap : frame.next_steps;
  if (head_.has_gaps() && pruning_.overtaking) path_.engine().open_room(0);
  Step overtaker = frame.smallest.front();
  for (const Step next_step : children) {
    const auto by = pruning_.overtaking ? overtaker_of(next_step, overtaker) : std::nullopt;
    if (!by) {
      frame.pending.push_back({next_step, {}});
    } else if (!pruning_.growth_tests && !std::exchange(passed_[*by], true)) {
      report_cover({path_.depth() + 1, true, head_.steps[*by]});
    }
  }
  if (frame.pending.size() < children.size()) {
    frame.regular = true;
    for (const Step next_step : frame.next_steps) passed_[next_step] = false;
  }
}

// A subtree tends to be larger the more support its root has to lose.
void Explorer::keep_own_children() {
  Frame& frame = path_.top();
  const std::vector<Child> children = std::exchange(frame.pending, {});
  std::vector<uint64_t> sizes;
  for (const Child& child : children) {
    const uint64_t spare = std::max(path_.engine().push(child.step), threshold_) - threshold_;
    path_.engine().pop();
    const uint64_t scaled = 1 + spare * 1024 / (frame.support - threshold_ + 1);
    sizes.push_back(scaled * scaled);
  }
  const auto shares = frame.share.of_children(sizes);
  for (size_t index = 0; index < children.size(); ++index) {
    if (shares[index]) frame.pending.push_back({children[index].step, *shares[index]});
  }
}

// Dominance at the child's last step, seen from here: another next step always comes first, or a
// wider one always comes as early. `overtaker` is the last next step that did, and the first to be
// tried.
std::optional<Step> Explorer::overtaker_of(Step next_step, Step& overtaker) {
  Engine& engine = path_.engine();
  const Frame& frame = path_.top();
  Precedes answer =
      overtaker == next_step ? Precedes::kNo : engine.precedes(overtaker, next_step, false);
  const size_t others = std::min(frame.smallest.size(), kOvertakers);
  for (size_t index = 0; index < others && answer == Precedes::kNo; ++index) {
    const Step other = frame.smallest[index];
    if (other == next_step || other == overtaker) continue;
    answer = engine.precedes(other, next_step, false);
    if (answer == Precedes::kYes) overtaker = other;
  }
  if (answer == Precedes::kYes) return overtaker;
  for (const Step wider : head_.above[next_step]) {
    if (frame.has_next(wider) && engine.precedes(wider, next_step, true) == Precedes::kYes) {
      return wider;
    }
  }
  return std::nullopt;
}

void Explorer::report_cover(const GrowthTests::Growth& growth) {
  cover_.assign(path_.sets().begin(), path_.sets().end());
  const auto place = cover_.begin() + static_cast<ptrdiff_t>(growth.level);
  *(growth.inserts ? cover_.emplace(place) : place) = growth.set;
  receiver_->add_cover(cover_);
}

void Explorer::report(bool is_leaf) {
  const Frame& frame = path_.top();
  meter_.spend(100 + 10 * path_.depth());
  if (!receiver_ || !frame.share.reports()) return;
  receiver_->add({path_.sets().data(), static_cast<uint32_t>(path_.sets().size()),
                  static_cast<uint32_t>(frame.size), frame.support, frame.height},
                 is_leaf);
}

}  // namespace epimine
