// Finds the maximal or closed episodes of a noisy log by comparing episodes, instead of counting
// growths.
//
// In noise, pruning skips little, and testing the growths of an episode costs several times as much
// as finding it. Yet nearly every frequent growth is an episode that the search visits anyway. So a
// census lists all that it visits, with no growth tests, and each episode then
// strikes out the candidates of which it is a growth (candidate_table.hpp). A candidate for closed
// is struck out only by a growth with at least its support.
//
// A census prunes as counting does, and that hides some growths. Each rule skips episodes only
// because larger ones with a known prefix include them, and it reports that prefix as a *cover*. If
// the larger one is skipped too, the same holds for it, so every hidden growth is included in a
// listed episode that begins with a cover. The candidates that are left are compared with those
// (includers.hpp). Whatever is left then is the result.
//
// A census is only an attempt. It gives way if its list grows too long, or if it has many covers,
// which are a sign of routines. The search then counts growths, in bounded memory.
//
// Under gap limits a census is the only way, and never gives way. A frequent episode may then be
// included in another although none of its growths is frequent. So there are no covers: the
// candidates that are left are all compared with each other.
#pragma once

#include "search/worker.hpp"

namespace epimine {

struct CensusBounds {
  uint64_t episodes;
  uint64_t covers;
};

// Sends the result to the receivers and returns true, or sends nothing and returns false.
// `jobs` must be all the heads of a query that selects nothing. Unless time or memory runs short,
// the answer and the work charged to `budget` are the same for every thread count.
bool take_census(const Problem& problem, std::span<const HeadJob> jobs, CensusBounds bounds,
                 unsigned threads, const std::function<Receiver&(unsigned)>& receiver_of,
                 Budget& budget, Counters& counters);

// The same where the query needs a census. `jobs` must be all the heads, or none.
void take_whole_census(const Problem& problem, std::span<const HeadJob> jobs, unsigned threads,
                       const std::function<Receiver&(unsigned)>& receiver_of, Budget& budget,
                       Counters& counters);

}  // namespace epimine
