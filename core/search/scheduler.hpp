// Hands work to the threads of one run. They take whole heads as long as any is left. After that,
// an idle thread waits for a busy one to give up some of its subtrees, so that one heavy head still
// uses every core.
#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "search/explore/path.hpp"

namespace epimine {

struct HeadJob {
  SetId set;
  Share share;
};

struct LaidOutHead {
  Head head;
  std::unique_ptr<Layout> layout;
  std::atomic<size_t> tasks{1};  // unfinished ones
};

// A head still to be built, or else subtrees of one.
struct Task {
  HeadJob job{};
  std::shared_ptr<LaidOutHead> head;
  std::vector<Frame> frames;
};

class Scheduler {
 public:
  explicit Scheduler(std::span<const HeadJob> jobs) : jobs_(jobs) {}

  // Waits for a task, calling `waiting` now and then. Returns none once all tasks are finished.
  std::optional<Task> take(const std::function<void()>& waiting);
  void finish();

  // Splitting costs nothing until this is true.
  bool is_hungry() const { return hunger_.load(std::memory_order_relaxed) > 0; }
  void offer(Task task);

 private:
  std::span<const HeadJob> jobs_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<Task> offered_;
  size_t running_ = 0;
  // Waiting threads less offered tasks. On its own cache line, as every node reads it.
  alignas(64) std::atomic<int> hunger_{0};
};

}  // namespace epimine
