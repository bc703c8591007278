// Builds heads, in time linear in the ticks that their windows cover.
#pragma once

#include <vector>

#include "search/head.hpp"
#include "search/problem.hpp"
#include "search/twins.hpp"

namespace epimine {

// One for each thread: it keeps its scratch space from head to head.
class HeadBuilder {
 public:
  HeadBuilder(const Problem& problem, Meter& meter);

  // A head without steps gets no lanes and no claims.
  Head build(SetId set);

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

  void prefetch_around(const Text& text, size_t index, bool before);

  void choose_steps(Head& head);
  void count_steps(Head& head);
  void choose_rivals(Head& head);
  void write_text(Head& head);
  void merge_lanes(Head& head);
  void gather_claims(Head& head);
  void find_owned_lanes(Head& head);

  const Problem& problem_;
  const Text& smallest_;
  const Text* text_;  // the one that has all of the head's steps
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
  size_t prefetched_ = 0;  // keeps the compiler from dropping prefetch_around()
  size_t covered_ticks_ = 0, covered_tokens_ = 0;
  Twins twins_;
};

}  // namespace epimine
