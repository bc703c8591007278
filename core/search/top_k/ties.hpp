// The top k where too many episodes tie to list them: a routine of n steps has 2^n parts, and so
// has a tick of n events.
//
// Every frequent episode is included in a maximal one, and ties go to the larger episode and then
// by labels. So the parts of the maximal episodes are listed in that order, until there are k.
#pragma once

#include "search/explore/results.hpp"

namespace epimine {

// A selected episode must be included in a selected maximal one, as it is with `contains` where
// there is no hierarchy. And minimal occurrences have no maximal episodes.
inline bool can_rank_ties(const Query& query) {
  return query.starts_with.empty() && query.ends_with.empty() &&
         (query.contains.empty() || query.parents.empty()) && query.measure != Measure::kMinimal;
}

// `better` has all the episodes whose support is above the query's min_support, and `maximal` is
// the query's result. Returns `better` followed by the best of the rest, up to k in all.
Columns fill_with_ties(const Sequence& sequence, const Query& query, uint64_t k, Columns better,
                       const Columns& maximal, Control& control);

}  // namespace epimine
