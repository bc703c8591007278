#include "search/search.hpp"

#include <chrono>
#include <deque>
#include <stdexcept>

#include "runtime/parallel.hpp"
#include "runtime/stopwatch.hpp"
#include "search/census/census.hpp"
#include "search/engines/instruction_sets.hpp"
#include "search/explore/collector.hpp"
#include "search/top_k/top_k.hpp"

namespace epimine {
namespace {

// A census may list this many episodes, and this many for each result that is allowed.
constexpr uint64_t kCensusEpisodes = 1 << 21, kCensusEpisodesPerResult = 64;
// Where much is pruned, counting is as quick as a census and needs less memory. So a census may
// list only so many covers: a few, and more the longer the log took to prepare, as its nodes cost
// more.
constexpr uint64_t kLeastCovers = 256, kWorkPerCover = 128;
// The first short window has room for this many steps. Each later one has four times as many.
constexpr uint64_t kFirstLength = 8;

void check_hierarchy(const Query& query, Event events) {
  if (query.parents.empty()) return;
  if (!query.repeats || query.parents.size() != events ||
      std::ranges::max(query.parents) >= events) {
    throw std::invalid_argument("a hierarchy needs repeats, and a parent for each event");
  }
  for (Event event = 0; event < events; ++event) {
    query.for_ancestors(event, [events, depth = Event{0}](Event) mutable {
      if (++depth == events) throw std::invalid_argument("the hierarchy has a circle");
    });
  }
}

// A census needs every head, and has its results only at its end.
bool may_take_census(const Problem& problem, const RunOptions& options) {
  return options.census && problem.pruning.allows_census() && !problem.query.selects() &&
         options.parts == 1 && !options.sink;
}

CensusBounds census_bounds(const RunOptions& options, uint64_t preparation_work) {
  const uint64_t results =
      options.max_results == 0 ? kCensusEpisodes : std::min(options.max_results, kCensusEpisodes);
  return {std::min(kCensusEpisodes, kCensusEpisodesPerResult * results),
          kLeastCovers + preparation_work / kWorkPerCover};
}

// The first n steps of an episode last at most n - 1 gaps. So if a window of that length has no
// frequent episode of n steps, no longer window finds anything more. A short window costs far less.
std::optional<Result> find_in_shorter_window(const Sequence& sequence, const Query& query,
                                             Control& control, RunOptions options) {
  if (!Pruning(query).needs_census || query.stop_length != UINT64_MAX) return {};
  const uint64_t most = query.max_size == 0 ? UINT32_MAX : query.max_size;
  Query shorter = query;
  for (uint64_t length = kFirstLength; length < most && query.max_gap < query.window / length / 2;
       length *= 4) {
    if (options.part != 0) return Result();
    options.parts = 1;
    shorter.stop_length = length;
    shorter.window = query.max_gap * (length - 1) + 1;
    Result result = Search(sequence, shorter).run(*control.for_attempt(), options);
    // Whether the length or the work stops a try first may depend on the threads, so both go on.
    if (result.stopped != "length" && result.stopped != "work") return result;
  }
  return {};
}

}  // namespace

void Result::order(Control& control) {
  if (unordered) columns = unordered(control);
  unordered = nullptr;
}

void Stats::take(const Counters& counters) {
  nodes = counters.nodes;
  lookahead_steps = counters.lookahead_steps;
  bit_heads = counters.bit_heads;
  bound_heads = counters.bound_heads;
}

Search::Search(const Sequence& sequence, Query query)
    : sequence_(sequence), query_(std::move(query)) {
  if (query_.window == 0 || query_.min_support == 0) {
    throw std::invalid_argument("window and min_support must be at least 1");
  }
  if (query_.engine != "auto" && query_.engine != "bits" && query_.engine != "bounds") {
    throw std::invalid_argument("there is no engine '" + query_.engine + "'");
  }
  if (query_.sample == 0 || (query_.top_k != 0 && query_.kind != Kind::kFrequent)) {
    throw std::invalid_argument("sample must be at least 1, and top_k ranks frequent episodes");
  }
  if (query_.measure != Measure::kHead && (query_.sample != 1 || query_.window_unit == 0)) {
    throw std::invalid_argument("only head support can be sampled, and windows need a unit");
  }
  if (query_.measure == Measure::kMinimal && query_.kind != Kind::kFrequent) {
    throw std::invalid_argument("minimal occurrences give only frequent episodes");
  }
  if (query_.has_gaps() && query_.measure != Measure::kHead) {
    throw std::invalid_argument("gaps need head support");
  }
  check_hierarchy(query_, sequence.distinct_events());
  if (query_.isa == "auto") query_.isa = instruction_sets().back();
  bit_kernels(query_.isa);
}

std::vector<HeadJob> Search::prepare(const RunOptions& options, Budget& budget) {
  std::unique_lock lock(mutex_, std::defer_lock);
  // Not try_lock_for(), whose system call is unknown to the thread sanitizer of GCC 12.
  while (!lock.try_lock_until(std::chrono::system_clock::now() + std::chrono::milliseconds(10))) {
    budget.control().check();
  }
  if (problem_) {
    budget.spend(preparation_work_);
  } else {
    problem_ = std::make_shared<Problem>(sequence_, query_, options.threads, budget);
    preparation_work_ = budget.spent();
  }
  if (!plan_ || plan_->parts() != options.parts) {
    plan_ = std::make_unique<Plan>(*problem_, options.parts, budget.control());
  }
  return plan_->jobs(options.part);
}

Result Search::run(Control& control, const RunOptions& options) {
  if (options.threads == 0 || options.part >= options.parts) {
    throw std::invalid_argument("threads must be at least 1, and part below parts");
  }
  if (query_.top_k != 0) return find_top_k(sequence_, query_, control, options);
  if (auto found = find_in_shorter_window(sequence_, query_, control, options))
    return std::move(*found);
  Result result;
  result.min_support = query_.min_support;
  Stats& stats = result.stats;
  Budget budget(control, options.max_work);
  Outlet outlet{options.max_results, options.sink};
  Counters counters;
  std::deque<Collector> collectors;
  const Poller poller([&] {
    if (!options.progress) return;
    options.progress(
        {query_.min_support, outlet.found, counters.nodes, counters.heads_done, stats.heads});
  });

  Stopwatch stopwatch;
  const double shared_before = seconds_shared();
  double* phase = &stats.prepare_s;
  result.stopped = limit_met_by([&] {
    const std::vector<HeadJob> jobs = prepare(options, budget);
    stats.sets = problem_->sets.size();
    stats.heads = jobs.size();
    *std::exchange(phase, &stats.search_s) = stopwatch.lap();

    const unsigned threads = jobs.empty() ? 1 : options.threads;
    while (collectors.size() < threads) collectors.emplace_back(*problem_, outlet, control);
    const auto collector_of = [&](unsigned worker) -> Receiver& { return collectors[worker]; };
    if (problem_->pruning.needs_census) {
      stats.census = true;
      return take_whole_census(*problem_, jobs, threads, collector_of, budget, counters);
    }
    stats.census = may_take_census(*problem_, options) &&
                   take_census(*problem_, jobs, census_bounds(options, budget.spent()), threads,
                               collector_of, budget, counters);
    if (stats.census) return;
    explore_heads(*problem_, problem_->pruning, jobs, threads, collector_of, budget, counters);
  });
  *phase = stopwatch.lap();

  if (!collectors.empty()) {
    const auto sorted = std::make_shared<SortedRuns>(
        SortedRuns{{problem_, &problem_->sets}, {false}, options.threads, {}, {}});
    for (Collector& collector : collectors) collector.hand_over(*sorted);
    result.count = sorted->size();
    result.unordered = [sorted](Control& limits) { return sorted->columns(limits); };
    if (result.stopped.empty()) result.stopped = limit_met_by([&] { result.order(control); });
  }
  stats.sort_s = stopwatch.lap();

  stats.serial_s =
      stats.prepare_s + stats.search_s + stats.sort_s - (seconds_shared() - shared_before);
  stats.take(counters);
  stats.work = budget.spent();
  stats.isa = query_.isa;
  stats.threads = options.threads;
  return result;
}

}  // namespace epimine
