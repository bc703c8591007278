#include "search/top_k/top_k.hpp"

#include <bit>
#include <cmath>
#include <numeric>

#include "runtime/parallel.hpp"
#include "runtime/stopwatch.hpp"
#include "search/top_k/ranking.hpp"
#include "search/top_k/ties.hpp"

namespace epimine {
namespace {

// Beyond 2k, this many ties or sets are listed before they count as countless.
constexpr uint64_t kSpareTies = 2048, kSpareSets = 4096;
// With rare steps or a selection, a set is not always an episode, so many sets prove less.
constexpr uint64_t kSpareUnprovenSets = 100'000;
// A guess aims at this many times k, as falling short costs a whole search more.
constexpr double kAim = 2;
constexpr uint64_t kFewEvents = 32;

class TopK {
 public:
  TopK(const Sequence& sequence, const Query& query, Control& control, const RunOptions& options)
      : sequence_(sequence), query_(query), control_(control), options_(options), k_(query.top_k) {
    supports_ = event_supports(sequence, query.rule(), control);
    std::ranges::sort(supports_, std::greater{});
    low_ = query.min_support;
    if (!query.selects() && k_ <= supports_.size() && supports_[k_ - 1] >= query.min_step_support) {
      low_ = std::max(low_, supports_[k_ - 1]);
    }
    high_ = std::max(low_, supports_.empty() ? 0 : supports_[0]) + 1;
    result_.min_support = high_ - 1;
  }

  Result run() {
    Stopwatch stopwatch;
    const double shared_before = seconds_shared();
    result_.stopped = limit_met_by([&] {
      choose();
      Stopwatch sorting;
      result_.order(control_);
      result_.stats.sort_s = sorting.lap();
    });
    Stats& stats = result_.stats;
    const double seconds = stopwatch.lap();
    stats.search_s = seconds - stats.prepare_s - stats.sort_s;
    stats.serial_s = seconds - (seconds_shared() - shared_before);
    stats.take(counters_);
    stats.isa = query_.isa;
    stats.threads = options_.threads;
    return std::move(result_);
  }

 private:
  void choose() {
    // The last threshold that had too many sets. It is tried again once all above it fell short.
    uint64_t crowded = 0;
    for (uint64_t threshold = first_guess();;) {
      const bool is_next = threshold + 1 == high_;
      std::shared_ptr<const Ranking> ranking;
      if (threshold != crowded || !can_rank_ties(query_)) {
        ranking = rank(threshold, !is_next || can_rank_ties(query_));
      }
      if (ranking && ranking->count() == k_) {
        if (ranking->lacks_ties()) return keep_with_ties(ranking->lowest_height());
        return keep(ranking, ranking->lowest_height());
      }
      if (!ranking && !is_next) {
        crowded = threshold;
        threshold = (crowded + high_) / 2;
        continue;
      }
      ranking ? keep(ranking, threshold) : keep_with_ties(threshold);
      if (result_.count == k_ || threshold == low_) return;
      high_ = threshold;
      threshold = ranking ? next_guess(*ranking) : high_ - 1;
      if (crowded < high_ && threshold <= crowded) threshold = (crowded + high_) / 2;
    }
  }

  // No lower than where `events` events are frequent: with n of them, 2^n sets may be.
  uint64_t bounded(double guess, size_t events) const {
    const uint64_t least = events < supports_.size() ? supports_[events] : 0;
    return std::clamp(std::max(static_cast<uint64_t>(guess), least), low_, high_ - 1);
  }

  // Whether it comes twice more within the window in most of a sample of its occurrences.
  bool commonest_event_recurs() const {
    std::span<const Tick> ticks;
    for (Event event = 0; event < sequence_.distinct_events(); ++event) {
      if (sequence_.locations(event).size() > ticks.size()) ticks = sequence_.locations(event);
    }
    const auto times = sequence_.times();
    int balance = 0;
    for (size_t at = 0; at + 2 < ticks.size(); at += ticks.size() / 256 + 1) {
      const Tick first = ticks[at], third = ticks[at + 2];
      const bool recurs = third < *std::ranges::upper_bound(sequence_.group_starts(), first) &&
                          elapsed(times[first], times[third]) < query_.window;
      balance += recurs ? 1 : -1;
    }
    return balance > 0;
  }

  // An event that is in nearly every tick loses little support with each step, so k episodes lie
  // just below it. Where the commonest event seldom recurs, a guess is likely to fall short. If the
  // k commonest events are then few for the ticks, the threshold that is sure to hold costs less
  // than a second try would.
  uint64_t first_guess() const {
    if (low_ > query_.min_support && k_ <= kFewEvents &&
        std::accumulate(supports_.data(), supports_.data() + k_, uint64_t{0}) <=
            uint64_t{sequence_.tick_count()} * 5 / 4 &&
        !commonest_event_recurs()) {
      return low_;
    }
    const auto bits = static_cast<size_t>(std::bit_width(k_));
    const auto high = static_cast<double>(high_), depth = static_cast<double>(bits);
    const double gaps = static_cast<double>(sequence_.tick_count()) + 2 - high;
    return bounded(std::max(high / (1 + 0.2 * depth), high - gaps * depth / 2), bits * 3 / 4 + 1);
  }

  // The number of episodes is taken to go on as the power of the threshold that it has been.
  uint64_t next_guess(const Ranking& ranking) const {
    const auto threshold = static_cast<double>(high_), count = static_cast<double>(ranking.count());
    double fall = 2;
    if (ranking.count() >= 8) {
      const double fourfold = (ranking.height_at(ranking.count() / 4) + 1.0) / threshold;
      fall = std::pow(fourfold, std::log(kAim * static_cast<double>(k_) / count) / std::log(4.0));
    }
    const auto frequent = std::ranges::upper_bound(supports_, high_, std::greater{});
    double guess = threshold / std::clamp(fall, 1.001, 8.0);
    // Just below the number of ticks, what counts is how many of them an episode may miss.
    if (const auto ticks = static_cast<double>(sequence_.tick_count());
        threshold <= ticks && ranking.count() < 8) {
      guess = std::max(guess, ticks - 4 * (ticks + 1 - threshold));
    }
    return bounded(guess, 4 * static_cast<size_t>(frequent - supports_.begin()) + 4);
  }

  // Searches from `threshold`. With `limits_sets`, returns null if too many sets are frequent.
  std::shared_ptr<const Ranking> rank(uint64_t threshold, bool limits_sets) {
    Stats& stats = result_.stats;
    ++stats.probes;
    counters_.clear();
    const uint64_t twice_k = 2 * std::min<uint64_t>(k_, UINT32_MAX);
    Query query = query_;
    query.min_support = threshold;
    if (limits_sets) {
      const bool proves = !query.rare_steps && !query.selects();
      query.max_sets = supports_.size() + twice_k + (proves ? kSpareSets : kSpareUnprovenSets);
      if (!options_.lists_ties) query.max_sets = supports_.size();
    }
    const uint64_t most_ties = options_.lists_ties ? twice_k + kSpareTies : 0;
    std::shared_ptr<Ranking> ranking;
    const Poller poller([&] {
      if (!options_.progress) return;
      options_.progress({threshold, ranking ? ranking->count() : 0, counters_.nodes,
                         counters_.heads_done, stats.heads});
    });
    const auto control = control_.for_attempt();
    Budget budget(*control, 0);
    const std::string stopped = limit_met_by([&] {
      Stopwatch stopwatch;
      const auto problem = std::make_shared<Problem>(sequence_, query, options_.threads, budget);
      const std::vector<HeadJob> jobs = Plan(*problem, 1, *control).jobs(0);
      stats.prepare_s += stopwatch.lap();
      stats.sets = problem->sets.size();
      stats.heads = jobs.size();
      ranking = std::make_shared<Ranking>(problem, options_.threads,
                                          can_rank_ties(query) ? most_ties : UINT64_MAX);
      explore_heads(
          *problem, problem->pruning, jobs, options_.threads,
          [&](unsigned worker) -> Receiver& { return ranking->share(worker); }, budget, counters_);
    });
    stats.work += budget.spent();
    if (!stopped.empty() && stopped != "sets") throw Stopped(stopped);
    return ranking;
  }

  void keep(std::shared_ptr<const Ranking> ranking, uint64_t threshold) {
    result_.min_support = threshold;
    result_.count = ranking->count();
    result_.unordered = [ranking](Control& control) { return ranking->columns(control); };
  }

  // Too many episodes are frequent at `threshold` to list them, and fewer than k just above it.
  void keep_with_ties(uint64_t threshold) {
    Query maximal = query_;
    maximal.min_support = threshold;
    maximal.kind = Kind::kMaximal;
    maximal.top_k = 0;

    Columns best = better_than(threshold);
    if (best.support.size() < k_) {
      best = fill_with_ties(sequence_, maximal, k_, std::move(best), search(maximal), control_);
    }
    result_.min_support = threshold;
    result_.count = best.support.size();
    result_.columns = std::move(best);
    result_.unordered = nullptr;
  }

  // The best k of the episodes that are frequent at `threshold` and have more support than that.
  Columns better_than(uint64_t threshold) {
    if (query_.rare_steps && threshold + 1 == high_) {
      result_.order(control_);
      return result_.columns;
    }
    // Such an episode may hold a step that is only just frequent.
    Query better = query_;
    better.min_support = threshold + 1;
    if (!std::exchange(better.rare_steps, true)) better.min_step_support = threshold;
    return search(better);
  }

  Columns search(const Query& query) {
    RunOptions options;
    options.threads = options_.threads;
    options.lists_ties = options_.lists_ties;
    options.progress = options_.progress;
    Result result = Search(sequence_, query).run(control_, options);
    result_.stats.work += result.stats.work;
    if (!result.stopped.empty()) throw Stopped(result.stopped);
    return std::move(result.columns);
  }

  const Sequence& sequence_;
  const Query& query_;
  Control& control_;
  const RunOptions& options_;
  uint64_t k_;
  std::vector<uint64_t> supports_;  // of the events, falling
  // The threshold sought is at least `low_`, and below `high_`.
  uint64_t low_, high_;
  Counters counters_;
  Result result_;
};

}  // namespace

Result find_top_k(const Sequence& sequence, const Query& query, Control& control,
                  const RunOptions& options) {
  return TopK(sequence, query, control, options).run();
}

}  // namespace epimine
