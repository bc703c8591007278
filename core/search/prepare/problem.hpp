// All that the heads of one search share: the query, the sets and their index. Building it is the
// preparation phase of a run. It never changes afterwards, so threads read it without locks, and
// the parts of a distributed search on one machine reuse it.
#pragma once

#include <vector>

#include "search/prepare/event_sets.hpp"
#include "search/prepare/set_index.hpp"
#include "search/pruning.hpp"
#include "search/query.hpp"
#include "search/recount/occurrence_index.hpp"

namespace epimine {

struct Problem {
  Problem(const Sequence& sequence, const Query& asked, unsigned threads, Budget& budget);

  Query query;  // as asked, but scaled to a sample, and less the limits that cannot bind
  Pruning pruning;
  Weight min_support;  // the head support that a frequent episode must have
  EventSets sets;
  SetIndex index;
  // By tick, as in Timeline:
  Buffer<Tick> reach, nearest, furthest;
  Buffer<Weight> weight;
  std::vector<SetId> heads;  // by falling support, so that the long jobs start first
  std::unique_ptr<const OccurrenceIndex> occurrences;  // null under head support
};

}  // namespace epimine
