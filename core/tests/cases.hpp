// Seeded logs and queries, each with the oracle's answer.
#pragma once

#include <random>
#include <utility>

#include "oracle.hpp"
#include "search/search.hpp"

namespace epimine {

// The standard's distributions differ between libraries, and its engines do not.
class Random {
 public:
  explicit Random(uint64_t seed) : engine_(seed) {}
  uint32_t below(uint64_t limit) { return static_cast<uint32_t>(engine_() % limit); }
  bool one_in(uint32_t count) { return below(count) == 0; }

 private:
  std::mt19937_64 engine_;
};

using Listing = std::vector<std::pair<oracle::Episode, int64_t>>;

struct Case {
  Sequence sequence;
  Query query;
  Listing expected;  // In the order of a result.
};

std::vector<Event> events_of(oracle::Step step);

// Noise mixed with a routine, in groups, at irregular times that may lie at either end of Time.
oracle::Log random_log(Random& random, uint32_t ticks, uint32_t events);
// A query with a random mix of every option.
Query random_query(Random& random, uint64_t window, uint32_t events);
// Gives the query gaps, a hierarchy or both, and writes the ancestors into `log`.
void add_gaps_or_hierarchy(Random& random, oracle::Log& log, Query& query);
// Renumbers the events that `log` holds from 0, as a Sequence needs them.
Sequence to_sequence(oracle::Log& log);
// Raises the query's min_support until the oracle can list what is frequent.
Case solve(oracle::Log log, Query query, size_t most_frequent = 600);

Listing listing_of(const Columns& columns);

}  // namespace epimine
