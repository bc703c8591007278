#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <future>
#include <mutex>

#include "cases.hpp"
#include "search/engines/instruction_sets.hpp"

namespace epimine {
namespace {

RunOptions on_threads(unsigned threads) {
  RunOptions options;
  options.threads = threads;
  return options;
}

Result run(const Sequence& sequence, const Query& query, const RunOptions& options) {
  Control control;
  return Search(sequence, query).run(control, options);
}

Listing sorted(Listing listing) {
  std::sort(listing.begin(), listing.end());
  return listing;
}

void check_every_path(const Case& job, unsigned threads) {
  std::vector<std::pair<std::string, std::string>> paths{{"auto", "auto"}, {"bounds", "auto"}};
  for (const std::string& isa : instruction_sets()) paths.emplace_back("bits", isa);
  Query query = job.query;
  for (const auto& path : paths) {
    std::tie(query.engine, query.isa) = path;
    INFO(query.engine, " ", query.isa, " on ", threads, " threads");
    for (const bool census : {true, false}) {
      CAPTURE(census);
      RunOptions options = on_threads(threads);
      options.census = census;
      const Result result = run(job.sequence, query, options);
      REQUIRE(result.stopped.empty());
      REQUIRE(listing_of(result.columns) == job.expected);
      if (!result.stats.census) break;
    }
  }
}

unsigned threads_for(uint64_t seed) { return std::array{1u, 2u, 7u}[seed % 3]; }

Case small_case(uint64_t seed) {
  Random random(seed);
  const uint32_t ticks = random.below(50), events = 1 + random.below(6);
  oracle::Log log = random_log(random, ticks, events);
  Query query = random_query(random, 1 + random.below(10), events);
  if (seed % 2 == 1) add_gaps_or_hierarchy(random, log, query);
  return solve(log, query);
}

// Long enough that threads hand work to each other, and too long for the oracle.
Sequence heavy_sequence(uint32_t ticks) {
  Random random(0);
  oracle::Log log;
  for (Time time = 0; time < ticks; ++time) log.push_back({0, time, 1u << random.below(5)});
  return to_sequence(log);
}

Query plain_query(uint64_t window, uint64_t min_support) {
  Query query;
  query.window = window;
  query.min_support = min_support;
  return query;
}

TEST_CASE("the oracle and the search give the example of the paper") {
  const oracle::Log log{{0, 1, 0b101}, {0, 2, 0b1},   {0, 3, 0b11}, {0, 6, 0b1},
                        {0, 7, 0b11},  {0, 8, 0b100}, {0, 9, 0b10}, {0, 11, 0b1000}};
  const Case job = solve(log, plain_query(2, 2));
  CHECK(job.expected == Listing{{{0b1, 0b11}, 2}, {{0b100}, 2}});
  check_every_path(job, 1);
}

TEST_CASE("every path matches the oracle under every mix of options") {
  size_t episodes = 0;
  for (uint64_t seed = 0; seed < 1200; ++seed) {
    CAPTURE(seed);
    const Case job = small_case(seed);
    check_every_path(job, threads_for(seed));
    episodes += job.expected.size();
  }
  CHECK(episodes > 10000);
}

TEST_CASE("the top k match the oracle, whether ties are listed or sought from above") {
  size_t episodes = 0;
  for (uint64_t seed = 0; seed < 600; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const uint32_t events = 1 + random.below(6);
    oracle::Log log = random_log(random, random.below(50), events);
    Query query = random_query(random, 1 + random.below(8), events);
    query.kind = Kind::kFrequent;
    query.top_k = 1 + random.below(random.one_in(2) ? 8 : 200);
    if (seed % 2 == 1) add_gaps_or_hierarchy(random, log, query);
    const Case job = solve(log, query);
    for (const bool lists_ties : {true, false}) {
      CAPTURE(lists_ties);
      RunOptions options = on_threads(threads_for(seed));
      options.lists_ties = lists_ties;
      REQUIRE(listing_of(run(job.sequence, job.query, options).columns) == job.expected);
    }
    episodes += job.expected.size();
  }
  CHECK(episodes > 3000);
}

TEST_CASE("every path matches the oracle at the edges of words and vectors") {
  for (uint32_t edge : {63, 64, 65, 255, 256, 257, 511, 512, 513}) {
    for (uint64_t seed = 0; seed < 3; ++seed) {
      CAPTURE(edge);
      CAPTURE(seed);
      Random random(seed + edge);

      // Event 0 starts `edge` windows, nearly all different, so that they stay separate lanes.
      oracle::Log lanes;
      for (uint32_t lane = 0; lane < edge; ++lane) {
        for (Time time = 0; time < 7; ++time) {
          lanes.push_back({lane, time, time ? 2u << random.below(8) : 1u});
        }
      }
      check_every_path(solve(lanes, plain_query(7, edge / 6)), threads_for(seed));
      Query near = plain_query(7, edge / 12);
      near.min_gap = 1 + seed % 2;
      near.max_gap = 3;
      check_every_path(solve(lanes, near), threads_for(seed));

      // Event 0 is followed by `edge` offsets and one tick too many. Only the last two hold 1
      // and 2.
      oracle::Log offsets;
      for (uint32_t group = 0; group < 3; ++group) {
        for (Time time = 0; time <= edge + 1; ++time) {
          const uint32_t event = time == 0      ? 0
                                 : time >= edge ? time - edge + 1
                                                : 3 + random.below(3);
          offsets.push_back({group, time, 1u << event});
        }
      }
      Query query = plain_query(edge + 1, 3);
      query.repeats = seed == 0;
      query.max_size = seed == 0 ? 3 : 0;
      check_every_path(solve(offsets, query), threads_for(seed));
    }
  }
}

TEST_CASE("gaps match the oracle where windows repeat, and where steps and lanes are many") {
  size_t episodes = 0;
  for (uint64_t seed = 0; seed < 10; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const bool is_wide = seed % 4 == 0;
    const uint32_t events = is_wide ? 28 : 3 + random.below(6);
    oracle::Log log = random_log(random, is_wide ? 400 : 800, events);
    // One common event gives a head with enough lanes for the wide blocks.
    for (uint32_t lane = 0; seed == 1 && lane < 1800; ++lane) {
      const uint32_t group = log.back().group + 1;
      for (Time time = 0; time < 10; time += 1 + random.below(2)) {
        log.push_back({group, time, time == 0 ? 1 : 1u << random.below(8)});
      }
    }
    Query query = plain_query(6 + random.below(10), 2 + log.size() / (is_wide ? 200 : 40));
    query.kind = seed % 3 == 0 ? Kind::kClosed : Kind::kMaximal;
    query.min_gap = 1 + random.one_in(3);
    query.max_gap = query.min_gap + random.below(4);
    const Case job = solve(log, query);
    check_every_path(job, threads_for(seed));
    episodes += job.expected.size();
  }
  CHECK(episodes > 300);
}

TEST_CASE("a tight gap in a long window matches the oracle, with short and with long episodes") {
  size_t short_ones = 0, long_ones = 0;
  for (uint64_t seed = 0; seed < 120; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const oracle::Log log = random_log(random, 20 + random.below(100), 2 + random.below(6));
    Query query = random_query(random, 20 + random.below(200), 2);
    query.measure = Measure::kHead;
    query.max_gap = random.below(4);
    const Case job = solve(log, query, 200);
    check_every_path(job, threads_for(seed));
    for (const auto& entry : job.expected) ++(entry.first.size() < 8 ? short_ones : long_ones);
  }
  CHECK(short_ones > 100);
  CHECK(long_ones > 50);
}

TEST_CASE("a census of a long routine matches the oracle") {
  for (uint64_t seed = 0; seed < 6; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    oracle::Log log;
    for (uint32_t run = 0; run < 9; ++run) {
      for (Time step = 0; step < 12; ++step) {
        const oracle::Step beside = step == 1 && run != 0 ? 1u << 12 : 0;
        if (!random.one_in(40)) log.push_back({run, step, 1u << step | beside});
      }
    }
    Query query = plain_query(12, 8);
    query.kind = seed % 2 == 0 ? Kind::kMaximal : Kind::kClosed;
    if (seed >= 4) query.max_gap = 3;
    const Case job = solve(log, query, 10'000);
    REQUIRE(job.query.min_support == 8);
    REQUIRE(run(job.sequence, job.query, {}).stats.census);
    check_every_path(job, threads_for(seed));
  }
}

TEST_CASE("streamed parts are disjoint and together the result") {
  for (uint64_t seed = 0; seed < 200; ++seed) {
    CAPTURE(seed);
    const Case job = small_case(seed);
    if (job.query.top_k) continue;
    Search search(job.sequence, job.query);
    Listing all;
    std::mutex mutex;
    RunOptions options = on_threads(2);
    options.sink = [&](Columns columns) {
      const std::lock_guard lock(mutex);
      for (auto& entry : listing_of(columns)) all.push_back(entry);
    };
    for (options.parts = 2 + seed % 20; options.part < options.parts; ++options.part) {
      Control control;
      search.run(control, options);
    }
    REQUIRE(sorted(all) == sorted(job.expected));
  }
}

TEST_CASE("split work and a shared search give the result of one thread") {
  const Sequence sequence = heavy_sequence(3000);
  for (const auto& path : {std::pair{"bits", true}, {"bits", false}, {"bounds", false}}) {
    const auto [engine, census] = path;
    Query query = plain_query(16, 60);
    query.engine = engine;
    RunOptions options;
    options.census = census;
    const Result alone = run(sequence, query, options);
    REQUIRE(alone.stats.census == census);
    REQUIRE(alone.columns.support.size() > 1000);

    Search search(sequence, query);
    auto mine = [&](unsigned threads) {
      Control control;
      RunOptions shared = options;
      shared.threads = threads;
      return search.run(control, shared);
    };
    auto other = std::async(std::launch::async, mine, 2);
    for (const Result& result : {mine(7), other.get()}) {
      CHECK(listing_of(result.columns) == listing_of(alone.columns));
      CHECK(result.stats.work == alone.stats.work);
    }
  }
}

TEST_CASE("a run that meets a limit keeps only true results") {
  const Sequence sequence = heavy_sequence(3000);
  const Query query = plain_query(16, 60);
  const Result whole = run(sequence, query, on_threads(1));
  const Listing all = sorted(listing_of(whole.columns));
  for (const std::string limit : {"max_results", "work"}) {
    RunOptions options = on_threads(3);
    if (limit == "work") options.max_work = whole.stats.work / 2;
    if (limit == "max_results") options.max_results = all.size() / 2;
    Result partial = run(sequence, query, options);
    Control unlimited;
    partial.order(unlimited);
    const Listing found = sorted(listing_of(partial.columns));
    CHECK(partial.stopped == limit);
    CHECK(!found.empty());
    CHECK(std::includes(all.begin(), all.end(), found.begin(), found.end()));
  }
}

TEST_CASE("a timeout ends an impossible job") {
  const Sequence sequence = heavy_sequence(3000);
  Control control(0.1);
  CHECK(Search(sequence, plain_query(200, 20)).run(control, on_threads(3)).stopped == "timeout");
}

TEST_CASE("an episode may be over a thousand steps long") {
  oracle::Log log;
  for (Time time = 0; time < 1201; ++time) log.push_back({0, time, 1});
  const Sequence sequence = to_sequence(log);
  const Result result = run(sequence, plain_query(1200, 2), on_threads(2));
  CHECK(listing_of(result.columns) == Listing{{oracle::Episode(1200, 1), 2}});
}

}  // namespace
}  // namespace epimine
