// Finds the maximal episodes of a noisy log by comparing episodes, instead of counting growths.
//
// In noise, pruning skips little, and testing the growths of an episode costs several times as much
// as finding it. Yet nearly every frequent growth is an episode that the search visits anyway. So a
// census lists all that it visits, with no rivals and no growth tests, and each episode then
// strikes out the leaves of which it is a growth (leaf_table.hpp). Overtaking hides some growths,
// but each of those is included in a leaf that overtakes, so the leaves that are left are compared
// with these (includers.hpp). Whatever is left then is maximal.
//
// A census is only an attempt. It gives up if its table grows too large, or if the log shows many
// routines, which need lookahead. The search then counts growths, in bounded memory.
#pragma once

#include "search/worker.hpp"

namespace epimine {

struct CensusBounds {
  uint64_t episodes;
  uint64_t overtaking_episodes;
};

// Sends the maximal episodes to the receivers and returns true, or sends nothing and returns false.
// `jobs` must be all the heads of a query that selects nothing. Unless time or memory runs short,
// the answer and the work charged to `budget` are the same for every thread count.
bool take_census(const Problem& problem, std::span<const HeadJob> jobs, CensusBounds bounds,
                 unsigned threads, const std::function<Receiver&(unsigned)>& receiver_of,
                 Budget& budget, Counters& counters);

}  // namespace epimine
