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
  static constexpr uint32_t kNone = UINT32_MAX;

  struct Tally {
    Weight weight = 0;
    Weight counted_to = 0;  // 0 until the set is seen
  };

  std::span<const SetId> sets_at(Tick tick) const { return sets_.in_kind[timeline_.kind[tick]]; }
  template <class Visit>
  void for_ticks_before(Visit&& visit);
  template <class Take>
  void drain_tallies(size_t seen, Take&& take);

  void find_starts(SetId set);
  void choose_steps(Head& head);
  void choose_rivals(Head& head);
  void write_text(Head& head);
  void merge_lanes(Head& head);
  void gather_claims(Head& head);
  void find_owned_lanes(Head& head);

  const Problem& problem_;
  const Timeline& timeline_;
  const EventSets& sets_;
  Meter& meter_;

  // By set:
  std::vector<Tally> tallies_;
  std::vector<uint32_t> numbers_;  // a step's or a rival's, for one pass; kNone between passes
  std::vector<SetId> seen_;
  // By occurrence of the head:
  std::vector<Tick> starts_;
  std::vector<Lane> windows_;
  std::vector<LaneId> lane_of_;
  // By position:
  Buffer<Tick> ticks_;
  size_t covered_ticks_ = 0, covered_tokens_ = 0;
  Twins twins_;
};

}  // namespace epimine
