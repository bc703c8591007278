#include <doctest/doctest.h>

#include <random>

#include "analysis/describe.hpp"
#include "analysis/measures.hpp"
#include "analysis/rules.hpp"
#include "analysis/summary.hpp"
#include "oracle.hpp"

namespace epimine::analysis {
namespace {

// Event 0 is in every tick, and the last event is too rare for a bitmap in the longer logs.
constexpr Event kEvents = 4;
constexpr Tick kGroupTicks = 200;

oracle::Log random_log(std::mt19937& random, Tick ticks) {
  oracle::Log log;
  for (Tick tick = 0; tick < ticks; ++tick) {
    const oracle::Step events = tick % 500 == 0 ? 15 : (random() % 8) | 1;
    log.push_back({tick / kGroupTicks, static_cast<Time>(2 * tick + random() % 2) - 99, events});
  }
  return log;
}

Sequence sequence_of(const oracle::Log& log) {
  std::vector<Time> times;
  std::vector<Tick> group_starts;
  std::vector<std::vector<Tick>> locations(kEvents);
  for (Tick tick = 0; tick < log.size(); ++tick) {
    times.push_back(log[tick].time);
    if (tick % kGroupTicks == 0) group_starts.push_back(tick);
    for (Event event = 0; event < kEvents; ++event) {
      if (log[tick].events >> event & 1) locations[event].push_back(tick);
    }
  }
  group_starts.push_back(static_cast<Tick>(log.size()));
  return Sequence(times, group_starts, locations);
}

TEST_CASE("analyses count as the oracle does, and alike on any number of threads") {
  constexpr uint64_t kWindow = 11;
  for (const Tick ticks : {1u, 63u, 64u, 65u, 128u, 700u, 1500u}) {
    std::mt19937 random(ticks);
    const bool has_gaps = ticks == 65 || ticks == 700;
    oracle::Rules limits{kWindow};
    if (has_gaps) std::tie(limits.min_gap, limits.max_gap) = std::pair(2, 4);
    const oracle::Log log = random_log(random, ticks);
    const Sequence sequence = sequence_of(log);
    std::vector<uint32_t> lengths, sizes, events;
    std::vector<int64_t> supports;
    while (supports.size() < 150) {
      oracle::Episode episode(1 + random() % 4);
      for (oracle::Step& step : episode) {
        step = 1 + random() % 9;
        sizes.push_back(static_cast<uint32_t>(std::popcount(step)));
        for (Event event = 0; event < kEvents; ++event) {
          if (step >> event & 1) events.push_back(event);
        }
      }
      lengths.push_back(static_cast<uint32_t>(episode.size()));
      supports.push_back(oracle::support(log, episode, limits));
    }

    const auto analyse = [&](unsigned threads) {
      Control control;
      Job job{sequence, {lengths, sizes, events, control}, kWindow, threads, control};
      if (has_gaps) {
        job.gaps = std::make_shared<GapLimits>(sequence, limits.min_gap, limits.max_gap, control);
      }
      CHECK(head_supports(job) == supports);
      CHECK(std::ssize(occurrences(job).start) == supports[0]);
      const Bins bins(sequence, 60, control);
      const Descriptions described = describe(job, &bins);
      return std::tuple(
          described.low_span, described.timelines,
          rules(job, has_gaps ? Measure::kHead : Measure::kNonOverlapped, 1, 0.3).high_lead,
          summary(job, supports, 20).episode);
    };
    const auto alone = analyse(1);
    for (const unsigned threads : {2u, 7u}) CHECK((analyse(threads) == alone));
  }
}

}  // namespace
}  // namespace epimine::analysis
