#include <doctest/doctest.h>

#include "cases.hpp"
#include "count/candidates.hpp"
#include "count/counter.hpp"
#include "search/engines/instruction_sets.hpp"

namespace epimine::count {
namespace {

oracle::Supports supports_of(const FrequentEpisodes& found) {
  oracle::Supports supports;
  for (size_t index = 0; index < found.supports.size(); ++index) {
    oracle::Episode episode;
    for (int step = found.episode_offsets[index]; step < found.episode_offsets[index + 1]; ++step) {
      episode.push_back(0);
      for (int at = found.step_offsets[step]; at < found.step_offsets[step + 1]; ++at) {
        episode.back() |= 1u << found.events[at];
      }
    }
    supports[episode] = found.supports[index];
  }
  return supports;
}

TEST_CASE("rounds of counting over two ranges give the oracle's episodes") {
  const std::vector<std::string> sets = instruction_sets();
  for (uint64_t seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    oracle::Log log = random_log(random, seed % 20 ? 60 : 3000, 4);
    const Sequence sequence = to_sequence(log);
    if (log.empty()) continue;
    oracle::Rules rules{1 + random.below(6), 2 + std::ssize(log) / 20};
    std::optional<oracle::Supports> frequent;
    while (!(frequent = oracle::frequent(log, rules, 300))) rules.min_support *= 2;

    const Time cut = log[random.below(log.size())].time;
    const Windows early = decode(encode(windows_of(sequence, rules.window, {}, cut)));
    const Windows late = sampled(windows_of(sequence, rules.window, cut, {}), 1, seed, 1 << 20);
    Control control;
    Candidates candidates(sequence.distinct_events(), {});
    while (candidates.uncounted_size()) {
      Counter counter(candidates.uncounted(), sequence.distinct_events(),
                      seed % 3 == 2 ? "bounds" : "bits", sets[seed % sets.size()]);
      counter.add(early, control);
      counter.add(renumbered(late, counter.used_events()), control);
      candidates.record(counter.counts());
      REQUIRE(candidates.grow(rules.min_support, 1 << 20, control));
    }
    CHECK(supports_of(candidates.frequent(rules.min_support, false, control)) == *frequent);
    CHECK(supports_of(candidates.frequent(rules.min_support, true, control)) ==
          oracle::maximal(*frequent, {}));
  }
}

}  // namespace
}  // namespace epimine::count
