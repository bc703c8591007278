// All that the heads of one search share. Immutable once built.
#pragma once

#include <vector>

#include "search/event_sets.hpp"
#include "search/query.hpp"
#include "search/set_index.hpp"

namespace epimine {

struct Problem {
  Problem(const Sequence& sequence, const Query& asked, unsigned threads, Budget& budget);

  Query query;  // as asked, less a max_size that no window can exceed
  Weight min_support;
  EventSets sets;
  SetIndex index;
  // By tick, as in Timeline:
  Buffer<Tick> reach;
  Buffer<Weight> weight;
  std::vector<SetId> heads;  // by falling support, so that the long jobs start first
};

}  // namespace epimine
