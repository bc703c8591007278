#include <doctest/doctest.h>

#include <bit>

#include "analysis/measures.hpp"
#include "analysis/rules.hpp"
#include "analysis/summary.hpp"
#include "cases.hpp"

namespace epimine::analysis {
namespace {

EpisodeList list_of(const std::vector<oracle::Episode>& episodes, Control& control) {
  std::vector<uint32_t> lengths, step_sizes;
  std::vector<Event> events;
  for (const oracle::Episode& episode : episodes) {
    lengths.push_back(static_cast<uint32_t>(episode.size()));
    for (oracle::Step step : episode) {
      step_sizes.push_back(std::popcount(step));
      for (Event event : events_of(step)) events.push_back(event);
    }
  }
  return {lengths, step_sizes, events, control};
}

TEST_CASE("given episodes get the oracle's supports, and one analysis on any number of threads") {
  for (uint64_t seed = 0; seed < 40; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    oracle::Log log = random_log(random, 1 + random.below(400), 5);
    const Sequence sequence = to_sequence(log);
    const uint64_t window = 1 + random.below(100);
    std::vector<oracle::Episode> episodes(100);
    std::vector<int64_t> supports;
    for (oracle::Episode& episode : episodes) {
      episode.resize(1 + random.below(5));
      for (oracle::Step& step : episode) step = log[random.below(log.size())].events;
      supports.push_back(oracle::support(log, episode, window));
    }

    Control control;
    const Job one{sequence, list_of(episodes, control), window, 1, control};
    const Job many{sequence, list_of(episodes, control), window, 7, control};
    CHECK(head_supports(many, {}) == supports);
    CHECK(std::ssize(occurrences(one).start) == supports[0]);
    CHECK(rules(many, 0).confidence == rules(one, 0).confidence);
    CHECK(summary(many, supports, 5).episode == summary(one, supports, 5).episode);
  }
}

}  // namespace
}  // namespace epimine::analysis
