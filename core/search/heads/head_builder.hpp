// Builds a Head from the Problem, in time linear in the ticks that its windows cover. It runs once
// for each head, on the thread that took the head. Steps that are not frequent after the head are
// dropped first, which makes many lanes equal, and equal lanes are merged.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "runtime/prefetch.hpp"
#include "search/heads/head.hpp"
#include "search/prepare/problem.hpp"
#include "search/prepare/twins.hpp"

namespace epimine {

// One for each thread: it keeps its scratch space from head to head.
class HeadBuilder {
 public:
  HeadBuilder(const Problem& problem, const Pruning& pruning, Meter& meter);

  // A head is built in two stages. The first finds its steps, unless the caller knows that it has
  // none. `threshold` may raise min_support.
  Head begin(SetId set, Weight threshold = 0, bool may_have_steps = true);
  // A head without steps gets no lanes and no claims.
  void finish(Head& head);

 private:
  static constexpr uint32_t kNone = INT32_MAX;
  static constexpr Weight kUnwritten = UINT32_MAX;

  struct Window {
    Position begin, end;
    uint32_t covered;  // the head's place in positions_to_
    LaneId lane;
  };
  // The ticks after `start` up to `last`, which windows cover with at most short gaps.
  struct Run {
    Tick start, last;
  };
  // The windows that cover a tick, with their weights laid end to end.
  struct Interval {
    Weight from, to;
  };
  struct Counted {
    SetId set;
    Weight weight;
  };
  struct Tally {
    Weight weight = 0;
    Weight counted_to = 0;  // 0 until the set is seen
  };

  template <class Visit>
  void for_ticks_before(Visit&& visit);
  template <class Count, class Take>
  void tally_sets(Count&& count, Take&& take);

  Twins::Stretch tokens_of(const Head& head, size_t index) const {
    return {head.text.starts[windows_[index].begin], head.text.starts[windows_[index].end]};
  }
  void prefetch_around(const TokenText& text, size_t index, bool before);
  void prefetch_later_heads(SetId set);

  void drop_folded_starts();
  void choose_steps(Head& head);
  Tick last_own_tick(size_t index) const;
  void count_by_windows(const TokenText& text);
  void write_intervals();
  void count_by_list(SetId set);
  template <class IsCheap>
  bool count_larger_by_lists(IsCheap&& is_cheap);
  void list_runs();
  bool is_in_routine() const;
  void choose_rivals(Head& head, Weight least);
  void write_text(Head& head);
  bool has_step_within_gap(Head& head);
  Room room_after(Tick tick, size_t covered, Tick last) const;
  void write_rooms(Head& head);
  void merge_lanes(Head& head);
  void merge_lanes_with_gaps(Head& head, Twins& twins);
  void gather_claims(Head& head);
  void find_owned_lanes(Head& head);

  const Problem& problem_;
  bool needs_rivals_, may_be_dominated_;
  Weight min_support_ = 0, support_ = 0;
  size_t commonest_larger_ = 0;  // the most ticks of a set that is not smallest
  const TokenText& smallest_;
  const Tick* reach_;
  const Weight* weight_;
  const EventSets& sets_;
  Meter& meter_;

  // By set:
  std::vector<Tally> tallies_;
  std::vector<uint32_t> numbers_;  // a step's or a rival's, for one pass; kNone between passes
  std::vector<SetId> seen_;
  // By occurrence of the head:
  std::span<const Tick> starts_;
  Buffer<Tick> weighted_starts_;
  Buffer<Window> windows_;
  // By tick of the timeline. The head's weights lie between the two bounds.
  std::vector<Interval> intervals_;
  Weight intervals_from_ = kUnwritten, intervals_to_ = 0;
  // By tick in a run, counting from 1: the positions up to there.
  Buffer<Position> positions_to_;
  size_t usual_tokens_ = 0;       // about how many smallest sets the head's windows hold
  std::vector<Counted> counted_;  // the steps found so far
  Buffer<Run> runs_;
};

// Runs count(note), which calls note(set) before it changes a set's tally. Then calls
// take(set, weight) for the frequent sets, and clears the tallies.
template <class Count, class Take>
void HeadBuilder::tally_sets(Count&& count, Take&& take) {
  const auto drain = [&](SetId set) {
    const Weight weight = std::exchange(tallies_[set], {}).weight;
    if (weight >= min_support_ && set != sets_.size()) take(set, weight);
  };
  // Unless few tokens are read, looking at every set afterwards is cheaper than listing those seen.
  if (2 * tallies_.size() <= usual_tokens_) {
    count([](SetId) {});
    for (SetId set = 0; set < tallies_.size(); ++set) drain(set);
    return;
  }
  SetId* seen = seen_.data();
  count([&seen, tallies = tallies_.data()](SetId set) {
    *seen = set;
    seen += tallies[set].counted_to == 0;
  });
  std::for_each(seen_.data(), seen, drain);
}

// In a long log a head's starts lie far apart, and each would wait for two cache misses in a row.
inline void HeadBuilder::prefetch_around(const TokenText& text, size_t index, bool before) {
  if (index + 12 >= starts_.size()) return;
  const size_t ahead = starts_[index + 12];
  const size_t beside = before ? ahead - 8 : std::min(ahead + 8, text.size());
  for (const size_t tick : {ahead, beside}) {
    prefetch(reach_ + tick);
    prefetch(weight_ + tick);
    prefetch(text.starts.data() + tick);
  }
  const size_t token = text.starts[starts_[index + 6]];
  prefetch(text.items.data() + token);
  prefetch(text.items.data() + (before ? token - std::min<size_t>(token, 16)
                                       : std::min(token + 16, text.items.size())));
}

}  // namespace epimine
