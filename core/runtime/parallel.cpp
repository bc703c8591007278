#include "runtime/parallel.hpp"

#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

namespace epimine {

namespace {

thread_local std::chrono::duration<double> time_shared{};

}  // namespace

double seconds_shared() { return time_shared.count(); }

void run_workers(unsigned threads, Control& control, const std::function<void(unsigned)>& work) {
  const auto start = std::chrono::steady_clock::now();
  const auto shared_before = time_shared;
  std::mutex mutex;
  std::condition_variable changed;
  std::exception_ptr first_error;
  size_t finished = 0;

  const auto guarded = [&](const auto& body) {
    try {
      body();
    } catch (...) {
      const std::lock_guard lock(mutex);
      if (!first_error) first_error = std::current_exception();
      control.cancel();
    }
  };

  std::vector<std::thread> helpers;
  guarded([&] {
    helpers.reserve(threads);
    for (unsigned worker = 1; worker < threads; ++worker) {
      try {
        helpers.emplace_back([&, worker] {
          guarded([&] { work(worker); });
          const std::lock_guard lock(mutex);
          ++finished;
          changed.notify_one();
        });
      } catch (const std::system_error&) {
        break;
      }
    }
    work(0);
    // The calling thread carries the Poller, so it keeps checking while it waits.
    while (true) {
      {
        std::unique_lock lock(mutex);
        const auto all_finished = [&] { return finished == helpers.size(); };
        if (changed.wait_for(lock, std::chrono::milliseconds(20), all_finished)) break;
      }
      control.check();
    }
  });
  for (std::thread& helper : helpers) helper.join();
  time_shared = shared_before + (std::chrono::steady_clock::now() - start);
  if (first_error) std::rethrow_exception(first_error);
}

}  // namespace epimine
