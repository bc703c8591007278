// Takes the episodes that one thread finds. It applies the selections and max_results, and then
// either keeps the episodes in sorted runs or streams them.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <vector>

#include "search/explore/receiver.hpp"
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

class Collector final : public Receiver {
 public:
  Collector(const Problem& problem, Outlet& outlet, Control& control)
      : problem_(problem), outlet_(outlet), control_(control) {}

  // Throws Stopped instead of taking one more than max_results.
  void add(const Found& found, bool is_leaf) override;

  // Streams what has waited for a while, so that a slow search is not silent.
  void flush_if_stale() override;

  // Sorts or streams what has come since the last flush.
  void flush() override;

  // Flushes, and gives up all that was kept.
  void hand_over(SortedRuns& sorted);

 private:
  void count(uint64_t size);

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
