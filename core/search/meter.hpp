// Counts the work of a search, and checks its limits at short intervals. Work is counted from the
// data and not by the clock, so that a choice which rests on it, such as the automatic threshold,
// comes out the same on every machine. Every loop of the search reports to its thread's Meter.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>

#include "runtime/control.hpp"

namespace epimine {

// The work of all threads of a run. A unit is about a nanosecond, but is counted from the data
// alone, so the total is the same on every machine and for every thread count.
class Budget {
 public:
  // A `limit` of 0 is none.
  Budget(Control& control, uint64_t limit) : control_(control), limit_(limit) {}

  void spend(uint64_t work) {
    const uint64_t total = spent_.fetch_add(work, std::memory_order_relaxed) + work;
    if (limit_ != 0 && total > limit_) throw Stopped("work");
    control_.check();
  }

  uint64_t spent() const { return spent_.load(std::memory_order_relaxed); }
  // As the limit of another Budget.
  uint64_t left() const { return limit_ == 0 ? 0 : std::max<uint64_t>(limit_ - spent(), 1); }
  Control& control() { return control_; }

 private:
  Control& control_;
  uint64_t limit_;
  std::atomic<uint64_t> spent_{0};
};

// One thread's tab. Its owner calls flush() when a job ends.
class Meter {
 public:
  explicit Meter(Budget& budget) : budget_(budget) {}

  void spend(uint64_t work) {
    pending_ += work;
    if (pending_ >= kBatch) flush();
  }

  void flush() {
    const uint64_t work = pending_;
    flushed_ += work;
    pending_ = 0;
    if (!paused_) return budget_.spend(work);
    budget_.control().check();
  }

  // Work that is done twice because a task moved between threads must not count.
  void pause(bool paused) {
    flush();
    paused_ = paused;
  }

  uint64_t spent() const { return flushed_ + pending_; }
  Control& control() { return budget_.control(); }

 private:
  static constexpr uint64_t kBatch = 200'000;

  Budget& budget_;
  uint64_t pending_ = 0;
  uint64_t flushed_ = 0;
  bool paused_ = false;
};

}  // namespace epimine
