#include "discover/discover.hpp"

#include <doctest/doctest.h>

#include <random>

#include "discover/breaks.hpp"

namespace epimine::discover {
namespace {

// Events 0, 1 and 2 come in a row 60 times, among 20 events that come at random.
Sequence planted_log(unsigned seed) {
  constexpr Tick kTicks = 6000;
  std::mt19937 random(seed);
  std::vector<Time> times;
  std::vector<std::vector<Tick>> locations(23);
  for (Tick tick = 0; tick < kTicks; ++tick) {
    times.push_back(10 * tick + static_cast<Time>(random() % 10));
    locations[tick % 100 < 3 ? tick % 100 : 3 + random() % 20].push_back(tick);
  }
  return Sequence(times, std::vector<Tick>{0, kTicks / 2, kTicks}, locations);
}

TEST_CASE("discovery finds a planted cascade on any number of threads") {
  for (const unsigned threads : {1u, 2u, 5u}) {
    const Sequence sequence = planted_log(threads);
    Control control;
    const Discovery found = discover(sequence, UINT64_MAX, {}, threads, control);
    REQUIRE(found.findings.size() == 1);
    const std::vector patterns(1, found.findings[0].pattern);
    const auto figures = figures_of(sequence, patterns, threads, control);
    REQUIRE(figures.size() == 1);
    CHECK(figures[0].steps == std::vector<pattern::EventSet>{{0}, {1}, {2}});
    CHECK(figures[0].reached == std::vector<int64_t>{60, 60, 60});
    CHECK(figures[0].groups == 2);
    CHECK(breaks_of(sequence, patterns, 0, control).matched.start.empty());
  }
}

}  // namespace
}  // namespace epimine::discover
