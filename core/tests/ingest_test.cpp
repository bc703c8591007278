#include <doctest/doctest.h>

#include "cases.hpp"
#include "ingest/rows/indexing.hpp"
#include "ingest/rows/tick_times.hpp"
#include "ingest/state/state.hpp"

namespace epimine::ingest {
namespace {

template <class T>
std::vector<T> copy_of(std::span<const T> values) {
  return {values.begin(), values.end()};
}

void check_equal(const Sequence& actual, const Sequence& expected) {
  CHECK(copy_of(actual.times()) == copy_of(expected.times()));
  CHECK(copy_of(actual.group_starts()) == copy_of(expected.group_starts()));
  REQUIRE(actual.distinct_events() == expected.distinct_events());
  for (Event event = 0; event < expected.distinct_events(); ++event) {
    CHECK(copy_of(actual.locations(event)) == copy_of(expected.locations(event)));
  }
}

// Some ticks twice, in a random order, dealt to two builders that are then merged.
Rows scattered(oracle::Log log, Random& random, Control& control) {
  for (size_t extra = log.size() / 4; extra > 0; --extra) log.push_back(log[extra]);
  for (size_t i = 1; i < log.size(); ++i) std::swap(log[i], log[random.below(i + 1)]);
  Rows halves[2];
  for (const oracle::Tick& tick : log) {
    Rows& rows = halves[random.below(2)];
    std::vector<Code> codes;
    for (Event event : events_of(tick.events)) codes.push_back(rows.event_labels.intern(event));
    rows.append(tick.time, codes, rows.group_labels.intern(tick.group));
  }
  halves[0].merge(halves[1], 0, control);
  return std::move(halves[0]);
}

TEST_CASE("a stop in the last pass of finalize leaves every time as it was") {
  Random random(1);
  Rows rows;
  Slab<Marks> marks(3 * kSliceRows / 64);
  const Code event = rows.event_labels.intern(7), group = rows.group_labels.intern(0);
  std::vector<Time> ticks;
  for (size_t row = 0; row < 3 * kSliceRows; ++row) {
    if (row % 64 == 0) marks[row / 64] = {};
    rows.append(static_cast<Time>(row), event, group);
    if (random.below(3) == 0) continue;
    marks[row / 64].opens |= uint64_t{1} << row % 64;
    ticks.push_back(static_cast<Time>(row));
  }
  const std::vector<Time> before = copy_of<Time>(rows.times.view());
  Control going, stopped;
  stopped.cancel();
  CHECK_THROWS_AS(gather_tick_times(rows, marks, stopped), Stopped);
  CHECK(copy_of<Time>(rows.times.view()) != before);
  rows.finish(going);
  CHECK(copy_of<Time>(rows.times.view()) == before);
  gather_tick_times(rows, marks, going);
  CHECK(!rows.unfinished);
  CHECK(copy_of<Time>(rows.times.view().first(ticks.size())) == ticks);
}

TEST_CASE("rows in any order give the same sequence, also through a saved state") {
  for (uint32_t ticks : {0, 1, 2, 63, 64, 65, 300, 5000, 70000}) {
    CAPTURE(ticks);
    Random random(ticks);
    Control control;
    oracle::Log log = random_log(random, ticks, 20);
    const Sequence expected = to_sequence(log);
    Rows rows = scattered(log, random, control);

    const auto saved_rows = encode(rows, "", control);
    const auto saved_log = encode(snapshot(rows, {}, control), "", control);
    check_equal(finalize(rows, {}, control).sequence, expected);
    rows = decode_rows(payload_of({saved_rows.data(), saved_rows.size()}), control).content;
    check_equal(finalize(rows, {}, control).sequence, expected);
    const auto loaded = decode_log(payload_of({saved_log.data(), saved_log.size()}), control);
    check_equal(loaded.content.sequence, expected);
  }
}

TEST_CASE("a state that is cut short or has a flipped bit is refused") {
  Random random(1);
  Control control;
  const auto saved = encode(scattered(random_log(random, 20, 4), random, control), "{}", control);
  for (size_t at = 0; at < saved.size(); ++at) {
    std::string state(saved.data(), saved.size());
    CHECK_THROWS_AS(payload_of(state.substr(0, at)), BadInput);
    state[at] ^= static_cast<char>(1 << at % 8);
    CHECK_THROWS_AS(payload_of(state), BadInput);
  }
}

}  // namespace
}  // namespace epimine::ingest
