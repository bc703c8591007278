#include <doctest/doctest.h>

#include <new>
#include <vector>

#include "runtime/control.hpp"
#include "runtime/parallel.hpp"

namespace epimine {
namespace {

[[noreturn]] void work_until_stopped(Control& control) {
  for (;;) control.check();
}

TEST_CASE("parallel_for runs each job once") {
  for (unsigned threads : {1, 2, 7}) {
    for (size_t count : {0, 1, 1000}) {
      Control control;
      std::vector<int> runs(count);
      parallel_for(threads, count, control, [&](size_t index, unsigned) { ++runs[index]; });
      CHECK(runs == std::vector<int>(count, 1));
    }
  }
}

TEST_CASE("an allocation failure in one worker stops the others and reaches the caller") {
  for (unsigned failing : {0, 3}) {
    Control control;
    auto work = [&](unsigned worker) {
      if (worker == failing) throw std::bad_alloc();
      work_until_stopped(control);
    };
    CHECK_THROWS_AS(run_workers(4, control, work), std::bad_alloc);
  }
}

TEST_CASE("a timeout stops every worker") {
  Control control(0.01);
  auto work = [&](unsigned) { work_until_stopped(control); };
  CHECK_THROWS_WITH_AS(run_workers(4, control, work), "timeout", Stopped);
}

TEST_CASE("a poller interrupts although its own thread has no work left") {
  struct Interrupt {};
  Control control;
  Poller poller([] { throw Interrupt(); });
  auto work = [&](unsigned worker) {
    if (worker > 0) work_until_stopped(control);
  };
  CHECK_THROWS_AS(run_workers(3, control, work), Interrupt);
}

TEST_CASE("an allocation past the memory limit is refused beforehand") {
  Control control({}, uint64_t{1} << 30);
  CHECK_NOTHROW(control.expect(1 << 20));
  CHECK_THROWS_WITH_AS(control.expect(uint64_t{2} << 30), "memory_limit", Stopped);
}

}  // namespace
}  // namespace epimine
