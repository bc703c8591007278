// Finds the maximal episodes of a noisy log by listing all the frequent ones.
//
// In noise, pruning skips next to nothing, and testing the growths of an episode costs several
// times as much as finding it. Yet each frequent growth is an episode that the search visits
// anyway. So a census lists every frequent episode, without rivals or growth tests, and each then
// strikes out the episodes of which it is a growth. Those that are left are maximal.
//
// A census is only an attempt. It gives up if the log shows routines, whose parts are countless, or
// if its table grows too large. The search then counts growths instead, in bounded memory.
#pragma once

#include "search/worker.hpp"

namespace epimine {

struct CensusBounds {
  uint64_t episodes;
  uint64_t avoidable_work;  // below children that overtaking would skip
};

// Sends the maximal episodes to the receivers and returns true, or sends nothing and returns false.
// `jobs` must be all the heads of a query that selects nothing. Unless time or memory runs short,
// the answer and the work charged to `budget` are the same for every thread count.
bool take_census(const Problem& problem, std::span<const HeadJob> jobs, CensusBounds bounds,
                 unsigned threads, const std::function<Receiver&(unsigned)>& receiver_of,
                 Budget& budget, Counters& counters);

}  // namespace epimine
