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

namespace epimine {

// One for each thread: it keeps its scratch space from head to head.
class HeadBuilder {
 public:
  HeadBuilder(const Problem& problem, const Pruning& pruning, Meter& meter);

  // A head without steps gets no lanes and no claims. `threshold` may raise min_support.
  Head build(SetId set, Weight threshold = 0);

 private:
  static constexpr uint32_t kNone = INT32_MAX;

  struct Window {
    Position begin, end;
    uint32_t covered;  // the head's place in positions_to_
    LaneId lane;
  };
  struct Tally {
    Weight weight = 0;
    Weight counted_to = 0;  // 0 until the set is seen
  };

  template <class Visit>
  void for_ticks_before(Visit&& visit);
  template <class Count, class Take>
  void tally_sets(Count&& count, Take&& take);

  void prefetch_around(const TokenText& text, size_t index, bool before);
  void prefetch_later_heads(SetId set);

  void choose_steps(Head& head);
  void count_steps(Head& head);
  void choose_rivals(Head& head);
  void write_text(Head& head);
  void merge_lanes(Head& head);
  void gather_claims(Head& head);
  void find_owned_lanes(Head& head);

  const Problem& problem_;
  bool needs_rivals_;
  Weight min_support_ = 0;
  const TokenText& smallest_;
  const TokenText* text_;  // the one that has all of the head's steps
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
  Buffer<Window> windows_;
  // By tick in a window, counting from 1: the positions up to there.
  Buffer<Position> positions_to_;
  size_t usual_tokens_ = 0;  // about how many smallest sets the head's windows hold
  size_t covered_ticks_ = 0, covered_tokens_ = 0;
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
