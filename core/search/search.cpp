#include "search/search.hpp"

#include <chrono>
#include <deque>
#include <stdexcept>

#include "runtime/parallel.hpp"
#include "search/engines/instruction_sets.hpp"
#include "search/worker.hpp"

namespace epimine {
namespace {

class Stopwatch {
 public:
  // Seconds since the last lap.
  double lap() {
    const auto now = std::chrono::steady_clock::now();
    return std::chrono::duration<double>(now - std::exchange(last_, now)).count();
  }

 private:
  std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
};

// Runs `work`, and returns the limit that stopped it, if any.
template <class Work>
std::string limit_met_by(Work&& work) {
  try {
    work();
  } catch (const Stopped& stopped) {
    return stopped.what();
  } catch (const std::bad_alloc&) {
    return "memory_limit";
  }
  return {};
}

}  // namespace

void Result::order(Control& control) {
  if (unordered) columns = unordered->columns(control);
  unordered.reset();
}

Search::Search(const Sequence& sequence, Query query)
    : sequence_(sequence), query_(std::move(query)) {
  if (query_.window == 0 || query_.min_support == 0) {
    throw std::invalid_argument("window and min_support must be at least 1");
  }
  if (query_.engine != "auto" && query_.engine != "bits" && query_.engine != "bounds") {
    throw std::invalid_argument("there is no engine '" + query_.engine + "'");
  }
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
  Result result;
  Stats& stats = result.stats;
  Budget budget(control, options.max_work);
  Outlet outlet{options.max_results, options.sink};
  Counters counters;
  std::deque<Collector> collectors;
  const Watch watch([&] {
    if (!options.progress) return;
    options.progress({outlet.found, counters.nodes, counters.heads_done, stats.heads});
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
    Scheduler scheduler(jobs);
    run_workers(threads, control, [&](unsigned worker) {
      run_worker(*problem_, scheduler, collectors[worker], budget, counters);
    });
  });
  *phase = stopwatch.lap();

  if (!collectors.empty()) {
    SortedRuns& sorted = result.unordered.emplace(
        SortedRuns{{problem_, &problem_->sets}, query_.top_k, options.threads, {}, {}});
    for (Collector& collector : collectors) collector.hand_over(sorted);
    result.count = sorted.size();
    if (result.stopped.empty()) result.stopped = limit_met_by([&] { result.order(control); });
  }
  stats.sort_s = stopwatch.lap();

  stats.serial_s =
      stats.prepare_s + stats.search_s + stats.sort_s - (seconds_shared() - shared_before);
  stats.nodes = counters.nodes;
  stats.lookahead_steps = counters.lookahead_steps;
  stats.bit_heads = counters.bit_heads;
  stats.bound_heads = counters.bound_heads;
  stats.work = budget.spent();
  stats.isa = query_.isa;
  stats.threads = options.threads;
  return result;
}

}  // namespace epimine
