// The top k where too many episodes tie to list them: a routine of n steps has 2^n parts, and so
// has a tick of n events.
//
// Ties go to the larger episode, so they are sought from the maximal episodes downwards, one event
// at a time. That reaches every frequent episode, since one that is not maximal has a frequent
// growth.
#pragma once

#include "search/explore/results.hpp"

namespace epimine {

// The way down to a selected episode must lead through selected ones, as it does with `contains`.
// And it must lead through frequent ones, which it need not under minimal occurrences.
inline bool can_rank_ties(const Query& query) {
  return query.starts_with.empty() && query.ends_with.empty() && query.measure != Measure::kMinimal;
}

// `better` has all the episodes whose support is above the query's min_support, and `maximal` is
// the query's result. Returns `better` followed by the best of the rest, up to k in all.
Columns fill_with_ties(const Sequence& sequence, const Query& query, uint64_t k, Columns better,
                       const Columns& maximal, Control& control);

}  // namespace epimine
