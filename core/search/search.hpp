// Finds the frequent or maximal episodes of a sequence. This is the only header that code outside
// core/search needs to run a search.
//
// A run prepares the log once (prepare/), cuts out the windows of each head (heads/), lays them out
// for an engine (engines/), and searches depth first below the head (explore/).
// Where it can, it tells maximal and closed episodes by a census (census/), and else by counting
// growths. A query for the top k makes a few such runs, at falling thresholds (top_k/).
#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "search/explore/results.hpp"
#include "search/parts.hpp"
#include "search/query.hpp"
#include "search/worker.hpp"

namespace epimine {

struct Progress {
  uint64_t min_support, found, nodes, heads_done, heads;
};

struct RunOptions {
  unsigned threads = 1;
  uint64_t max_results = 0;  // 0: no limit. Stops if there are more.
  uint64_t max_work = 0;     // 0: no limit
  // The results of parts 0 .. parts - 1 are disjoint, and together the whole result.
  uint32_t part = 0, parts = 1;
  // Whether a census may be tried before growths are counted. The result is the same.
  bool census = true;
  // If false, top_k takes any tie as one of countless. The result is the same; tests use this.
  bool lists_ties = true;
  // If set, gets the episodes in unsorted batches, on any thread, and the result has none.
  std::function<void(Columns)> sink;
  // Called on the calling thread, some 20 times a second.
  std::function<void(Progress)> progress;
};

struct Stats {
  uint64_t nodes = 0;            // episodes visited, and witnesses judged
  uint64_t lookahead_steps = 0;  // steps tried on the way to witnesses
  uint64_t work = 0;
  uint64_t sets = 0, heads = 0, bit_heads = 0, bound_heads = 0;
  double prepare_s = 0, search_s = 0, sort_s = 0;
  double serial_s = 0;  // of these, the time outside the sections that threads share
  std::string isa;
  unsigned threads = 0;
  bool census = false;  // whether a census found the result
  uint64_t probes = 0;  // thresholds that top_k tried

  void take(const Counters& counters);
};

struct Result {
  std::string stopped;  // the limit that ended the run, if one did; what was found is still exact
  Stats stats;
  uint64_t min_support = 0;  // the query's, or the one that top_k chose
  size_t count = 0;
  Columns columns;  // in order, whatever the thread count
  // Ordering millions of episodes takes a while, so a run that stops leaves that for later.
  std::function<Columns(Control&)> unordered;

  // Moves any unordered episodes to `columns`.
  void order(Control& control);
};

class Search {
 public:
  // `sequence` must outlive the search. Throws std::invalid_argument for a query that is malformed.
  Search(const Sequence& sequence, Query query);

  // May be called from several threads at once. The first call prepares what all of them share.
  Result run(Control& control, const RunOptions& options);

 private:
  std::vector<HeadJob> prepare(const RunOptions& options, Budget& budget);

  const Sequence& sequence_;
  Query query_;
  std::timed_mutex mutex_;
  std::shared_ptr<const Problem> problem_;
  uint64_t preparation_work_ = 0;
  std::unique_ptr<const Plan> plan_;
};

}  // namespace epimine
