#include "search/heads/head_builder.hpp"

#include <algorithm>

namespace epimine {
namespace {

// In a routine, this many steps follow the head, and each misses at most one window in this many.
constexpr size_t kRoutineSteps = 10;
constexpr Weight kRoutineMisses = 8;

}  // namespace

HeadBuilder::HeadBuilder(const Problem& problem, const Pruning& pruning, Meter& meter)
    : problem_(problem),
      needs_rivals_(pruning.growth_tests),
      may_be_dominated_(pruning.dominated_heads),
      smallest_(problem.index.smallest.size() != 0 ? problem.index.smallest : problem.index.text),
      reach_(problem.reach.data()),
      weight_(problem.weight.data()),
      sets_(problem.sets),
      meter_(meter),
      tallies_(sets_.size() + 1),
      numbers_(sets_.size() + 1, kNone),
      seen_(sets_.size() + 2) {
  for (SetId set = 0; set < sets_.size(); ++set) {
    if (sets_.subsets[set] == 0) continue;
    commonest_larger_ = std::max(commonest_larger_, problem.index.ticks[set].size());
  }
}

Head HeadBuilder::begin(SetId set, Weight threshold, bool may_have_steps) {
  min_support_ = std::max(problem_.min_support, threshold);
  prefetch_later_heads(set);
  Head head{};
  head.set = set;
  head.support = support_ = sets_.support[set];
  starts_ = problem_.index.ticks[set];
  if (may_have_steps && sets_.events[set].size() != problem_.query.max_size) {
    if (!needs_rivals_) drop_folded_starts();
    if (problem_.furthest.empty() || has_step_within_gap(head)) choose_steps(head);
  }
  return head;
}

void HeadBuilder::finish(Head& head) {
  if (needs_rivals_ && !problem_.query.is_full(sets_.events[head.set].size())) {
    choose_rivals(head, problem_.min_support);
  } else if (may_be_dominated_ && !head.steps.empty() && is_in_routine()) {
    starts_ = problem_.index.ticks[head.set];
    runs_.clear();
    choose_rivals(head, std::max(problem_.min_support, support_ - support_ / kRoutineMisses));
  }
  if (!head.steps.empty()) {
    write_text(head);
    if (!problem_.furthest.empty()) write_rooms(head);
    merge_lanes(head);
    if (!head.rivals.empty()) {
      gather_claims(head);
      find_owned_lanes(head);
    }
    // Laying the head out is when memory peaks.
    windows_ = Buffer<Window>();
    positions_to_ = Buffer<Position>();
    runs_ = Buffer<Run>();
  }
  meter_.spend(1000);
}

// In a routine, most heads are dominated by the one before, so rivals pay even in a census.
bool HeadBuilder::is_in_routine() const {
  return counted_.size() >= kRoutineSteps &&
         counted_[kRoutineSteps - 1].weight >= support_ - support_ / kRoutineMisses;
}

// A window of weight 0 serves only rivals.
void HeadBuilder::drop_folded_starts() {
  // If the weights add up to the number of starts, most likely each is 1.
  if (starts_.size() == support_) return;
  weighted_starts_.resize(starts_.size());
  size_t kept = 0;
  for (const Tick start : starts_) {
    weighted_starts_[kept] = start;
    kept += weight_[start] != 0;
  }
  meter_.spend(starts_.size());
  starts_ = std::span(weighted_starts_).first(kept);
}

// Also gives each window its place among the ticks of the runs.
void HeadBuilder::list_runs() {
  if (!runs_.empty()) return;
  // Reading a few tokens for nothing costs less than leaving a loop and starting the next.
  const TokenText& text = problem_.index.text;
  const size_t bridge = 3 * text.size() / text.items.size();
  runs_.resize(starts_.size());
  windows_.resize(starts_.size());
  Run* run = runs_.data();
  Tick first = starts_[0], last = first, skipped = first;
  for (size_t index = 0; index < starts_.size(); ++index) {
    const Tick start = starts_[index];
    const Tick opens = start > last + bridge, all_if_opens = 0 - opens;
    skipped += (start - last) & all_if_opens;
    first += (start - first) & all_if_opens;
    last = reach_[start];
    *(run += opens) = {first, last};
    windows_[index].covered = start - skipped;
  }
  runs_.resize(static_cast<size_t>(run - runs_.data()) + 1);
  meter_.spend(4 * starts_.size());
}

// Heads of equal support come in the order of their sets. Where they are many and rare, each would
// do little but wait for its few windows to be fetched.
void HeadBuilder::prefetch_later_heads(SetId set) {
  const std::vector<SetId>& heads = problem_.heads;
  const auto place = std::ranges::lower_bound(heads, set, [&](SetId left, SetId right) {
    return std::pair(sets_.support[right], left) < std::pair(sets_.support[left], right);
  });
  const auto if_rare = [&](ptrdiff_t ahead) {
    const auto ticks =
        problem_.index.ticks[heads.end() - place > ahead ? place[ahead] : sets_.size()];
    return ticks.first(ticks.size() <= 12 ? ticks.size() : 0);
  };
  for (const Tick tick : if_rare(6)) {
    prefetch(reach_ + tick);
    prefetch(weight_ + tick);
    prefetch(smallest_.starts.data() + tick + 1);
  }
  for (const Tick tick : if_rare(4)) {
    prefetch(smallest_.items.data() + smallest_.starts[tick + 1]);
  }
  for (const Tick tick : if_rare(2)) {
    const auto tokens = smallest_.between(tick + 1, reach_[tick] + 1);
    for (const Token token : tokens.first(std::min<size_t>(tokens.size(), 16))) {
      prefetch(tallies_.data() + number_of(token));
    }
  }
}

void HeadBuilder::write_text(Head& head) {
  for (Step step = 0; step < head.steps.size(); ++step) numbers_[head.steps[step]] = step;
  const auto links = [&](bool upward) {
    return Lists<Step>::grouped(head.steps.size(), [&](auto put) {
      for (Step outer = 0; outer < head.steps.size(); ++outer) {
        for (const SetId set : sets_.below[head.steps[outer]]) {
          upward ? put(numbers_[set], outer) : put(outer, numbers_[set]);
        }
      }
    });
  };
  head.below = links(false);
  head.above = links(true);

  list_runs();
  const TokenText& text = head.below.items.empty() ? smallest_ : problem_.index.text;
  size_t ticks = 0, most_tokens = 0;
  for (const Run& run : runs_) {
    ticks += run.last - run.start;
    most_tokens += text.between(run.start + 1, run.last + 1).size();
  }
  meter_.control().expect(12 * ticks + 4 * most_tokens);
  head.text.items.resize(most_tokens + 1);
  head.text.starts.resize(ticks + 1);
  positions_to_.resize(ticks + 1);

  // In both loops everything is written, and kept by moving on, so that they have no branch. The
  // first keeps the tokens of steps, and the second the ticks that then have any.
  Token* const tokens = head.text.items.data();
  size_t* const starts = head.text.starts.data();
  const uint32_t* const numbers = numbers_.data();
  size_t written = 0, covered = 0;
  for (size_t index = 0; index < runs_.size(); ++index) {
    const Tick ahead = runs_[std::min(index + 4, runs_.size() - 1)].start + 1;
    prefetch(text.items.data() + text.starts[ahead]);
    const auto read = text.between(runs_[index].start + 1, runs_[index].last + 1);
    for (const Token token : read) {
      const uint32_t step = numbers[number_of(token)];
      tokens[written] = step << 1;
      starts[covered += opens_place(token)] = written += step < kNone;
    }
    meter_.spend(10 + read.size());
  }
  tokens[written] = 0;
  Position* const positions_to = positions_to_.data();
  Position positions = positions_to[0] = 0;
  for (size_t tick = 1, begin = 0; tick <= ticks; ++tick) {
    const size_t end = starts[tick];
    tokens[begin] |= 1;
    positions_to[tick] = positions += end != begin;
    starts[positions] = begin = end;
  }
  head.text.items.resize(written);
  head.text.starts.resize(size_t{positions} + 1);
  for (size_t index = 0; index < starts_.size(); ++index) {
    Window& window = windows_[index];
    window.begin = positions_to[window.covered];
    window.end = positions_to[window.covered + (reach_[starts_[index]] - starts_[index])];
  }
  meter_.spend(2 * ticks + 3 * starts_.size());
  for (const SetId set : head.steps) numbers_[set] = kNone;
}

void HeadBuilder::merge_lanes(Head& head) {
  head.lanes.reserve(windows_.size());
  Twins twins(head.text.items, windows_.size(), meter_);
  // Windows that were folded show that the log repeats itself, but the nearest twins are gone.
  if (starts_.size() < support_ - support_ / 8) twins.skip_trial();
  if (head.has_gaps()) return merge_lanes_with_gaps(head, twins);
  twins.number_all(
      [&](size_t index) -> Twins::Stretch {
        prefetch(weight_ + starts_[index]);
        return tokens_of(head, index);
      },
      [&](size_t index, LaneId lane) {
        Window& window = windows_[index];
        window.lane = lane;
        if (lane == head.lanes.size()) head.lanes.push_back({window.begin, window.end, 0});
        head.lanes[lane].weight += weight_[starts_[index]];
      });
}

}  // namespace epimine
