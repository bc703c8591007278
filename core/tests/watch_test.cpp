#include <doctest/doctest.h>

#include <algorithm>

#include "cases.hpp"
#include "watch/watcher.hpp"

namespace epimine::watch {
namespace {

const std::vector<oracle::Episode> kEpisodes{{1}, {1, 1}, {1, 2, 4}, {3, 1}, {2, 5, 2}};

std::vector<Steps> keys_of_episodes() {
  std::vector<Steps> episodes;
  for (const oracle::Episode& episode : kEpisodes) {
    Steps& steps = episodes.emplace_back();
    for (const oracle::Step step : episode) {
      auto& keys = steps.emplace_back();
      for (const Event event : events_of(step)) keys.emplace_back(IntegerKey(event));
    }
  }
  return episodes;
}

void add(Watcher& watcher, ingest::Rows& rows, const oracle::Tick& tick) {
  for (const Event event : events_of(tick.events)) {
    const ingest::Code group = rows.group_labels.intern(int64_t{tick.group});
    rows.append(tick.time, rows.event_labels.intern(int64_t{event}), group);
  }
  watcher.take(rows);
}

TEST_CASE("a watcher completes each start of the oracle, and a changed state does no harm") {
  for (uint64_t seed = 0; seed < 200; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const oracle::Log log = random_log(random, 80, 3);
    oracle::Log stream = log;
    std::ranges::stable_sort(stream, {}, &oracle::Tick::time);
    const uint64_t window = random.one_in(9) ? UINT64_MAX : 1 + random.below(8);
    const uint64_t lateness = random.below(4);
    const Spans spans{std::vector(kEpisodes.size(), window), 1, 1, lateness, lateness};
    Watcher watcher(LabelType::integer, keys_of_episodes(), 1 << kCompleted);
    Watcher other(LabelType::integer, keys_of_episodes(), 7);
    watcher.set_spans(spans);
    other.set_spans(spans);

    ingest::Rows rows;
    for (const oracle::Tick& tick : stream) {
      add(watcher, rows, tick);
      if (!random.one_in(8)) continue;
      State state = watcher.save();
      watcher.restore(state);
      state.numbers[random.below(state.numbers.size())] ^= int64_t{1} << random.below(3);
      try {
        other.restore(state);
        ingest::Rows more;
        other.reset_labels(more);
        if (other.group_type() == LabelType::integer) add(other, more, stream.back());
        other.close();
        CHECK(other.open_runs() == 0);
      } catch (const BadInput&) {
      }
    }
    watcher.close();
    const Notices notices = watcher.take_notices();
    for (uint32_t episode = 0; episode < kEpisodes.size(); ++episode) {
      CHECK(std::ranges::count(notices.episodes, episode) ==
            oracle::support(log, kEpisodes[episode], window));
    }
  }
}

}  // namespace
}  // namespace epimine::watch
