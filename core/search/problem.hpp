// All that the heads of one search share. Immutable once built.
#pragma once

#include <vector>

#include "search/event_sets.hpp"
#include "search/query.hpp"
#include "search/timeline.hpp"

namespace epimine {

struct Problem {
  Problem(const Sequence& source, const Query& asked, unsigned threads, Budget& budget);

  const Sequence& sequence;
  Query query;  // as asked, less a max_size that no window can exceed
  Weight min_support;
  Timeline timeline;
  EventSets sets;
  std::vector<SetId> heads;  // by falling support, so that the long jobs start first
};

}  // namespace epimine
