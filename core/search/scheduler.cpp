#include "search/scheduler.hpp"

#include <chrono>

namespace epimine {

std::optional<Task> Scheduler::take(const std::function<void()>& waiting) {
  std::unique_lock lock(mutex_);
  if (!jobs_.empty()) {
    Task task{jobs_.front(), {}, {}};
    jobs_ = jobs_.subspan(1);
    ++running_;
    return task;
  }
  ++hunger_;
  const auto ready = [&] { return !offered_.empty() || running_ == 0; };
  while (!changed_.wait_for(lock, std::chrono::milliseconds(10), ready)) {
    lock.unlock();
    waiting();
    lock.lock();
  }
  if (offered_.empty()) return std::nullopt;
  Task task = std::move(offered_.back());
  offered_.pop_back();
  ++running_;
  return task;
}

void Scheduler::finish() {
  const std::lock_guard lock(mutex_);
  if (--running_ == 0) changed_.notify_all();
}

void Scheduler::offer(Task task) {
  const std::lock_guard lock(mutex_);
  offered_.push_back(std::move(task));
  --hunger_;
  changed_.notify_one();
}

}  // namespace epimine
