#include <doctest/doctest.h>

#include <algorithm>

#include "cases.hpp"
#include "pattern/batch.hpp"
#include "watch/watcher.hpp"

namespace epimine::watch {
namespace {

const std::vector<oracle::Episode> kEpisodes{{1}, {1, 1}, {1, 2, 4}, {3, 1}, {2, 5, 2}};

using Sets = std::vector<pattern::EventSet>;

pattern::Part part(Sets choices, uint32_t times = 1, uint64_t burst_gap = 0) {
  return {std::move(choices), times, burst_gap};
}

pattern::Step step(std::vector<pattern::Part> parts, uint64_t shortest = 1,
                   uint64_t longest = kUnlimited, Sets forbidden = {}) {
  return {std::move(parts), {shortest, longest, shortest + 1}, std::move(forbidden)};
}

// The episodes by the fast path, the same by trackers, and then patterns of every construct.
std::vector<Target> targets(uint64_t window) {
  std::vector<Target> all;
  for (const bool is_episode : {true, false}) {
    for (const oracle::Episode& episode : kEpisodes) {
      pattern::Pattern plain{{}, {}, window, false};
      for (const oracle::Step each : episode)
        plain.steps.push_back(step({part({events_of(each)})}));
      all.push_back({plain, is_episode});
    }
  }
  const pattern::EventSet a{0}, b{1}, c{2}, a_and_b{0, 1};
  const std::vector first{step({part({a})}), step({part({b}, 2)}, 1, 3, {c})};
  const std::vector second{step({part({a}), part({b}, 2)}), step({part({c, a_and_b}, 1, 1)}, 0, 2)};
  const Expectation expected{0, {true, true, true}};
  for (const bool separate : {false, true}) {
    all.push_back({pattern::Pattern{first, {}, window, separate}, false, expected});
    all.push_back({pattern::Pattern{second, {a}, window, separate}, false, expected});
  }
  return all;
}

std::vector<std::string> labels() {
  std::vector<std::string> keys;
  for (const int64_t event : {0, 1, 2}) keys.emplace_back(IntegerKey(event));
  return keys;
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
    oracle::Log log = random_log(random, 80, 3);
    const Sequence sequence = to_sequence(log);
    oracle::Log stream = log;
    std::ranges::stable_sort(stream, {}, &oracle::Tick::time);
    const uint64_t window = random.one_in(9) ? UINT64_MAX : 1 + random.below(8);
    const uint64_t lateness = random.below(4);
    const Spans spans{1, 1, lateness, lateness};
    const std::vector<Target> watched = targets(window);
    Watcher watcher(LabelType::integer, labels(), watched, 15);
    Watcher other(LabelType::integer, labels(), watched, 15);
    watcher.set_spans(spans);
    other.set_spans({1, 1, lateness, lateness, 3});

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
        CHECK(other.open_starts() == 0);
      } catch (const BadInput&) {
      }
    }
    watcher.close();
    const Notices notices = watcher.take_notices();
    std::vector<int64_t> completed(watched.size());
    for (size_t row = 0; row < notices.kinds.size(); ++row) {
      completed[notices.patterns[row]] += notices.kinds[row] == kCompleted;
    }
    for (size_t number = 0; number < watched.size(); ++number) {
      int64_t in_batch = 0;
      Control control;
      pattern::match_completed(sequence, watched[number].pattern, control,
                               [&](uint32_t, const pattern::Attempt&) { ++in_batch; });
      CHECK(completed[number] == in_batch);
      if (number >= 2 * kEpisodes.size()) continue;
      CHECK(in_batch == oracle::support(log, kEpisodes[number % kEpisodes.size()], {window}));
    }
  }
}

}  // namespace
}  // namespace epimine::watch
