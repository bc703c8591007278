#include "search/heads/head_builder.hpp"

#include <algorithm>
#include <tuple>

#include "search/prepare/twins.hpp"

namespace epimine {

HeadBuilder::HeadBuilder(const Problem& problem, const Pruning& pruning, Meter& meter)
    : problem_(problem),
      needs_rivals_(pruning.growth_tests),
      smallest_(problem.index.smallest.size() != 0 ? problem.index.smallest : problem.index.text),
      text_(&smallest_),
      reach_(problem.reach.data()),
      weight_(problem.weight.data()),
      sets_(problem.sets),
      meter_(meter),
      tallies_(sets_.size() + 1),
      numbers_(sets_.size() + 1, kNone),
      seen_(sets_.size() + 2) {}

Head HeadBuilder::build(SetId set, Weight threshold) {
  min_support_ = std::max(problem_.min_support, threshold);
  prefetch_later_heads(set);
  Head head{};
  head.set = set;
  head.support = sets_.support[set];
  starts_ = problem_.index.ticks[set];
  if (sets_.events[set].size() != problem_.query.max_size) {
    choose_steps(head);
    if (needs_rivals_) choose_rivals(head);
  }
  if (!head.steps.empty()) {
    write_text(head);
    merge_lanes(head);
    if (!head.rivals.empty()) {
      gather_claims(head);
      find_owned_lanes(head);
    }
    // Laying the head out is when memory peaks.
    windows_ = Buffer<Window>();
    positions_to_ = Buffer<Position>();
  }
  meter_.spend(1000);
  return head;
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

// Crowded ticks hold far more sets than smallest sets. There it pays to count the smallest first:
// often no larger set has all its parts among the frequent ones.
void HeadBuilder::choose_steps(Head& head) {
  const TokenText& all = problem_.index.text;
  const size_t stride = starts_.size() / 32 + 1;
  size_t tokens = 0, smallest_tokens = 0;
  for (size_t index = 0; index < starts_.size(); index += stride) {
    const Tick start = starts_[index];
    tokens += all.between(start + 1, reach_[start] + 1).size();
    smallest_tokens += smallest_.between(start + 1, reach_[start] + 1).size();
  }
  usual_tokens_ = smallest_tokens * stride;
  if (tokens > 3 * smallest_tokens) {
    text_ = &smallest_;
    count_steps(head);
    for (const SetId set : head.steps) numbers_[set] = 0;
    const auto is_step = [&](SetId set) { return numbers_[set] != kNone; };
    const bool larger_may_pass = std::ranges::any_of(head.steps, [&](SetId set) {
      meter_.spend(5 * sets_.above[set].size());
      return std::ranges::any_of(sets_.above[set], [&](SetId larger) {
        return std::ranges::all_of(sets_.below[larger], is_step);
      });
    });
    for (const SetId set : head.steps) numbers_[set] = kNone;
    if (!larger_may_pass) return;
  }
  text_ = &all;
  count_steps(head);
}

// The windows that cover a tick are consecutive, so with their weights laid end to end they are an
// interval, and a set only has to remember how far it has been counted.
void HeadBuilder::count_steps(Head& head) {
  head.steps.clear();
  covered_ticks_ = covered_tokens_ = 0;
  const auto count = [&](auto note) {
    Tally* const tallies = tallies_.data();
    size_t oldest = 0;
    Weight from = 1, to = 1, most = 0;
    for (size_t index = 0; index < starts_.size(); ++index) {
      // Most heads are barely frequent, and soon have too few windows left for any step.
      if (uint64_t{most} + head.support - (from - 1) < min_support_) break;
      prefetch_around(*text_, index, false);
      const Tick start = starts_[index];
      to += weight_[start];
      Tick last = reach_[start];
      if (index + 1 < starts_.size()) last = std::min(last, starts_[index + 1]);
      for (Tick done = start; done < last;) {
        while (reach_[starts_[oldest]] <= done) from += weight_[starts_[oldest++]];
        const Tick stop = std::min(last, reach_[starts_[oldest]]);
        const auto tokens = text_->between(done + 1, stop + 1);
        for (const Token token : tokens) {
          note(number_of(token));
          Tally& tally = tallies[number_of(token)];
          const int64_t counted = int64_t{tally.counted_to} - from;
          tally.weight += to - from - static_cast<Weight>(counted & ~(counted >> 63));
          tally.counted_to = to;
          most = std::max(most, tally.weight);
        }
        covered_tokens_ += tokens.size();
        meter_.spend(15 + 2 * tokens.size());
        done = stop;
      }
      covered_ticks_ += last - start;
    }
  };
  std::vector<std::tuple<Weight, size_t, SetId>> frequent;
  tally_sets(count, [&](SetId set, Weight weight) {
    frequent.emplace_back(~weight, sets_.events[set].size(), set);
  });
  std::ranges::sort(frequent);
  for (const auto& step : frequent) head.steps.push_back(std::get<2>(step));
  meter_.spend(100 * frequent.size());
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

  meter_.control().expect(12 * covered_ticks_ + 4 * covered_tokens_);
  head.text.items.resize(covered_tokens_ + 1);
  head.text.starts.resize(covered_ticks_ + 1);
  positions_to_.resize(covered_ticks_ + 1);
  windows_.resize(starts_.size());
  // Every token is written, and kept by moving on, so that the loop has no branch.
  Token* const tokens = head.text.items.data();
  size_t* const starts = head.text.starts.data();
  Position* const positions_to = positions_to_.data();
  const uint32_t* const numbers = numbers_.data();
  size_t written = 0;
  Position positions = positions_to[0] = 0;
  uint32_t covered = 0, unopened = 0;
  Tick done = 0;
  for (size_t index = 0; index < starts_.size(); ++index) {
    prefetch_around(*text_, index, false);
    const Tick start = starts_[index], last = reach_[start];
    const auto read = text_->between(std::max(done, start) + 1, last + 1);
    for (const Token token : read) {
      const uint32_t step = numbers[number_of(token)], kept = step != kNone;
      unopened |= opens_place(token);
      tokens[written] = step << 1 | unopened;
      starts[positions] = written;
      written += kept;
      positions += kept & unopened;
      unopened &= ~kept;
      positions_to[covered += opens_place(token)] = positions;
    }
    done = last;
    const uint32_t own = covered - (last - start);
    windows_[index] = {positions_to[own], positions, own, 0};
    meter_.spend(15 + 2 * read.size());
  }
  starts[positions] = written;
  head.text.items.resize(written);
  head.text.starts.resize(size_t{positions} + 1);
  for (const SetId set : head.steps) numbers_[set] = kNone;
}

void HeadBuilder::merge_lanes(Head& head) {
  head.lanes.reserve(windows_.size());
  Twins(head.text.items, windows_.size(), meter_)
      .number_all(
          [&](size_t index) -> Twins::Stretch {
            prefetch(weight_ + starts_[index]);
            return {head.text.starts[windows_[index].begin], head.text.starts[windows_[index].end]};
          },
          [&](size_t index, LaneId lane) {
            Window& window = windows_[index];
            window.lane = lane;
            if (lane == head.lanes.size()) head.lanes.push_back({window.begin, window.end, 0});
            head.lanes[lane].weight += weight_[starts_[index]];
          });
}

}  // namespace epimine
