// Takes the episodes that one thread finds. It applies the selections and max_results, and then
// either keeps the episodes in sorted runs or streams them. Each thread has its own, so that
// finding an episode takes no lock.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <vector>

#include "search/explore/results.hpp"
#include "search/prepare/problem.hpp"

namespace epimine {

// What the collectors of a run share.
struct Outlet {
  uint64_t max_results = 0;  // 0: no limit
  // If set, gets the episodes in batches, on any thread, and nothing is kept.
  std::function<void(Columns)> sink;
  std::atomic<uint64_t> found{0};
  std::atomic<uint64_t> kept_events{0};
};

class Collector {
 public:
  Collector(const Problem& problem, Outlet& outlet, Control& control)
      : problem_(problem), outlet_(outlet), control_(control) {}

  // Throws Stopped instead of taking one more than max_results.
  void add(std::span<const SetId> steps, uint64_t size, Weight support);

  // Streams what has waited for a while, so that a slow search is not silent.
  void flush_if_stale();

  // Sorts or streams what has come since the last flush.
  void flush();

  // Flushes, and gives up all that was kept.
  void hand_over(SortedRuns& sorted);

 private:
  bool is_selected(std::span<const SetId> steps) const;
  void count(uint64_t size);

  void keep_the_best();
  ResultOrder order() const { return {problem_.query.top_k != 0}; }

  const Problem& problem_;
  Outlet& outlet_;
  Control& control_;
  Arena arena_;
  Buffer<Found> fresh_;
  uint64_t fresh_events_ = 0, unreserved_ = 0;
  std::chrono::steady_clock::time_point flushed_at_ = std::chrono::steady_clock::now();
  std::vector<Buffer<Found>> runs_;
};

}  // namespace epimine
