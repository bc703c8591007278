// Says which pruning rules are sound for a query, so that no stage decides that for itself.
//
// Each rule skips an episode because a larger one is at least as frequent. That proves nothing if
// the query asks for all frequent episodes, or forbids the larger one. Why a rule holds
// otherwise is written beside its code.
//
// Under gap limits, appending a step still only lowers head support, so the depth-first search
// holds, and so do the rules for subsets and closed steps. But dropping a middle step can make an
// episode rarer, and the earliest end of an episode is no longer its best. So growth tests, pairs
// and dominance fail. Overtaking holds if it keeps every end of the child, not just the earliest.
// Lookahead holds as it is, because it counts the witness itself.
#pragma once

#include "search/query.hpp"

namespace epimine {

struct Pruning {
  explicit Pruning(const Query& query) {
    growth_tests = query.kind != Kind::kFrequent;
    equal_growths = query.kind == Kind::kClosed;
    const bool may_grow = growth_tests && query.max_size == 0;
    earlier_steps_dominate = query.measure == Measure::kHead;
    closed_steps = may_grow && !query.serial;
    closes_repeating_events = query.repeats;
    // Dominance checks each growth against repeats=False. The rules after it never name theirs.
    dominance = may_grow && !query.has_gaps();
    overtaking = may_grow && query.repeats;
    dominated_heads = dominance && query.repeats;
    // Under top k the threshold would rise before most of the table was needed.
    pairs = query.top_k == 0 && !query.has_gaps();
    needs_census = growth_tests && query.has_gaps();
    // A witness may be rarer than the episodes that it stands for.
    lookahead = overtaking && !equal_growths;
  }

  // A census has few rivals, and needs overtaking to make up for them. See census/census.hpp.
  bool allows_census() const { return growth_tests && (overtaking || !dominance); }
  Pruning for_census() const {
    Pruning census = *this;
    census.growth_tests = census.equal_growths = false;
    return census;
  }

  // Whether only comparing all that the search finds can tell which of it is maximal or closed.
  bool needs_census;
  // Skips a step that is rare after the head and the last step alone. See explore/pair_table.hpp.
  bool pairs;
  // Reports an episode only if no growth is frequent. See explore/growth.hpp.
  bool growth_tests;
  // Whether such a growth must also have as much support as the episode.
  bool equal_growths;
  // Skips a set that always comes with one more event. See prepare/set_miner.cpp.
  bool closed_steps;
  // Whether that event may be one that comes twice in some window.
  bool closes_repeating_events;
  // Skips all below an episode that one growth always accompanies. See explore/growth.hpp.
  bool dominance;
  // Whether that growth may be a step before the head. It lengthens every occurrence, which only
  // head support ignores.
  bool earlier_steps_dominate;
  // The same for a whole head, before it is laid out. See worker.cpp.
  bool dominated_heads;
  // Skips a child whose last step always comes after another step. See explore/explorer.cpp.
  bool overtaking;
  // Judges the whole rest of a lane at once. See explore/lookahead.hpp.
  bool lookahead;
};

}  // namespace epimine
