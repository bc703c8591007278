// Threads live only for the length of a call, so nothing is left behind by an error or a fork.
#pragma once

#include <atomic>
#include <cstddef>
#include <functional>

#include "runtime/control.hpp"

namespace epimine {

// Runs work(0) on the calling thread and work(1) .. work(threads - 1) beside it, and joins them.
// The first exception cancels `control` and is rethrown. If the system refuses a thread, the rest
// are not started, so workers must draw their jobs from a shared supply.
void run_workers(unsigned threads, Control& control, const std::function<void(unsigned)>& work);

// How long the calling thread has been in run_workers() in all, for measuring the serial share.
double seconds_shared();

// Calls job(index, worker) for each index below `count`, handed out in rising order.
template <class Job>
void parallel_for(unsigned threads, size_t count, Control& control, Job&& job) {
  std::atomic<size_t> next{0};
  run_workers(count < threads ? static_cast<unsigned>(count) : threads, control,
              [&](unsigned worker) {
                for (size_t index; (index = next.fetch_add(1)) < count;) {
                  control.check();
                  job(index, worker);
                }
              });
}

}  // namespace epimine
