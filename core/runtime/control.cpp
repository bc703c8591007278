#include "runtime/control.hpp"

#include <algorithm>
#include <utility>

#include "runtime/resident_memory.hpp"

namespace epimine {
namespace {

constexpr std::chrono::milliseconds kWatchPeriod{50};
constexpr std::chrono::milliseconds kMemoryPeriod{5};
// Smaller allocations are left to the periodic check, which saves asking the system each time.
constexpr uint64_t kLargeAllocation = 4 << 20;
// A longer timeout, 30 years, would overflow the clock.
constexpr double kLongestTimeout = 1e9;

thread_local Poller* current_poller = nullptr;

}  // namespace

Control::Control(std::optional<double> timeout, std::optional<uint64_t> memory_limit)
    : memory_limit_(memory_limit) {
  if (timeout && *timeout < kLongestTimeout) {
    const std::chrono::duration<double> seconds(*timeout);
    deadline_ = Clock::now() + std::chrono::duration_cast<Clock::duration>(seconds);
  }
  if (memory_limit) resident_at_start_ = resident_memory();
}

std::unique_ptr<Control> Control::renewed(std::optional<double> timeout) const {
  auto control = std::make_unique<Control>(timeout);
  control->deadline_ = std::min(control->deadline_, deadline_);
  control->memory_limit_ = memory_limit_;
  control->resident_at_start_ = resident_at_start_;
  return control;
}

std::unique_ptr<Control> Control::for_attempt(double share) const {
  auto control = renewed();
  control->outer_ = this;
  if (memory_limit_ && share < 1) {
    control->memory_limit_ = static_cast<uint64_t>(static_cast<double>(*memory_limit_) * share);
  }
  if (deadline_ != Clock::time_point::max()) {
    control->deadline_ -=
        std::chrono::duration_cast<Clock::duration>((deadline_ - Clock::now()) * (1 - share));
  }
  return control;
}

void Control::check() {
  for (const Control* control = this; control; control = control->outer_) {
    if (control->cancelled_.load(std::memory_order_relaxed)) throw Stopped("cancelled");
  }
  const auto now = Clock::now();
  if (now >= deadline_) throw Stopped("timeout");
  if (memory_limit_ && now >= next_memory_check_.load(std::memory_order_relaxed)) {
    next_memory_check_.store(now + kMemoryPeriod, std::memory_order_relaxed);
    check_memory(0);
  }
  for (Poller* poller = current_poller; poller; poller = poller->outer_) {
    if (now < poller->due_) continue;
    poller->due_ = now + kWatchPeriod;
    poller->poll_();
  }
}

void Control::expect(uint64_t bytes) {
  if (memory_limit_ && bytes >= kLargeAllocation) check_memory(bytes);
}

void Control::check_memory(uint64_t more) const {
  const uint64_t needed = resident_memory() + more;
  if (needed > resident_at_start_ && needed - resident_at_start_ > *memory_limit_) {
    throw Stopped("memory_limit");
  }
}

Poller::Poller(std::function<void()> poll)
    : poll_(std::move(poll)),
      due_(std::chrono::steady_clock::now() + kWatchPeriod),
      outer_(std::exchange(current_poller, this)) {}

Poller::~Poller() { current_poller = outer_; }

}  // namespace epimine
