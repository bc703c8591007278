// The limits of one run, and the way to stop it.
#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>

namespace epimine {

// Unwinds a run that met a limit. what() names it: "timeout", "memory_limit", "max_results",
// "work", "sets", "length" or "cancelled".
class Stopped : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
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

// Shared by all threads of a run. Long loops call check() at least every few milliseconds.
class Control {
 public:
  // `timeout` is in seconds from now. `memory_limit` bounds, in bytes, how far the resident memory
  // of the process may grow from now.
  explicit Control(std::optional<double> timeout = {}, std::optional<uint64_t> memory_limit = {});

  // Throws Stopped at a limit, or whatever this thread's Poller throws. Costs one clock read.
  void check();

  // For loops with cheap bodies: checks once in 65,536 values of `index`.
  void check_at(uint64_t index) {
    if ((index & 0xffff) == 0) check();
  }

  // Call before a large allocation: throws Stopped if `bytes` more would pass the memory limit.
  void expect(uint64_t bytes);

  // The bytes for a cache that would like `wanted`: no more than one of `shares` of the limit.
  size_t allowance(size_t wanted, size_t shares) const {
    return memory_limit_ && *memory_limit_ / shares < wanted ? *memory_limit_ / shares : wanted;
  }

  // Makes every later check() throw, on every thread.
  void cancel() { cancelled_.store(true, std::memory_order_relaxed); }

  // A control with the same deadline and memory ceiling that is not cancelled, for the next of
  // several runs under one set of limits. A `timeout` from now may bring the deadline forward.
  std::unique_ptr<Control> renewed(std::optional<double> timeout = {}) const;

  // A control for an attempt that may fail without ending the run. It has `share` of the memory and
  // of the time that is left. Cancelling this control cancels the attempt, but not the other way.
  std::unique_ptr<Control> for_attempt(double share = 1) const;

 private:
  using Clock = std::chrono::steady_clock;

  void check_memory(uint64_t more) const;

  Clock::time_point deadline_ = Clock::time_point::max();
  std::optional<uint64_t> memory_limit_;
  uint64_t resident_at_start_ = 0;
  std::atomic<Clock::time_point> next_memory_check_{};
  std::atomic<bool> cancelled_{false};
  const Control* outer_ = nullptr;
};

// While it lives, Control::check() on the creating thread calls `poll` about 20 times a second.
// The bindings use it to deliver Ctrl-C and progress.
class Poller {
 public:
  explicit Poller(std::function<void()> poll);
  ~Poller();
  Poller(const Poller&) = delete;
  Poller& operator=(const Poller&) = delete;

 private:
  friend class Control;

  std::function<void()> poll_;
  std::chrono::steady_clock::time_point due_;
  Poller* outer_;
};

}  // namespace epimine
