#include "cases.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <numeric>
#include <tuple>

namespace epimine {
namespace {

bool holds(oracle::Step step, const std::vector<Event>& events) {
  return std::all_of(events.begin(), events.end(), [&](Event event) { return step >> event & 1; });
}

Listing select(const oracle::Supports& supports, const Query& query) {
  Listing listing;
  for (const auto& [episode, support] : supports) {
    oracle::Step all = 0;
    for (oracle::Step step : episode) all |= step;
    if (holds(episode.front(), query.starts_with) && holds(episode.back(), query.ends_with) &&
        holds(all, query.contains)) {
      listing.emplace_back(episode, support);
    }
  }
  if (query.top_k && listing.size() > query.top_k) {
    // An episode's height is the highest threshold at which it is frequent.
    const auto height_of = [&](const Listing::value_type& entry) {
      int64_t height = entry.second;
      for (oracle::Step step : query.rare_steps ? oracle::Episode() : entry.first) {
        height = std::min<int64_t>(height, supports.at({step}));
      }
      return height;
    };
    std::ranges::sort(listing, std::greater{}, height_of);
    const int64_t threshold = height_of(listing[query.top_k - 1]);
    std::erase_if(listing, [&](const auto& entry) { return height_of(entry) < threshold; });
  }
  auto key = [&](const Listing::value_type& entry) {
    std::vector<std::vector<Event>> steps;
    for (oracle::Step step : entry.first) steps.push_back(events_of(step));
    int64_t support = entry.second;
    return std::tuple(query.top_k ? -support : 0, -oracle::size_of(entry.first), -support, steps);
  };
  std::sort(listing.begin(), listing.end(), [&](auto& a, auto& b) { return key(a) < key(b); });
  if (query.top_k && listing.size() > query.top_k) listing.resize(query.top_k);
  return listing;
}

}  // namespace

std::vector<Event> events_of(oracle::Step step) {
  std::vector<Event> events;
  for (; step; step &= step - 1) events.push_back(std::countr_zero(step));
  return events;
}

oracle::Log random_log(Random& random, uint32_t ticks, uint32_t events) {
  const uint32_t widest = 1 + random.below(3), longest_gap = 1 + random.below(3);
  auto random_step = [&] {
    oracle::Step step = 0;
    for (uint32_t left = 1 + random.below(widest); left > 0; --left)
      step |= 1u << random.below(events);
    return step;
  };
  oracle::Episode routine(1 + random.below(6));
  std::generate(routine.begin(), routine.end(), random_step);
  const uint32_t noise = 1 + random.below(8), group_length = random.one_in(2) ? 8 : 10 * ticks + 1;
  const Time origins[] = {0, std::numeric_limits<Time>::min(),
                          std::numeric_limits<Time>::max() - 3 * ticks};
  const Time origin = origins[random.below(3)];

  oracle::Log log;
  oracle::Tick tick{0, origin, 0};
  for (size_t place = 0; log.size() < ticks;) {
    tick.events = random.one_in(noise) ? random_step() : routine[place++ % routine.size()];
    log.push_back(tick);
    tick.time += 1 + random.below(longest_gap);
    if (random.one_in(group_length)) tick = {tick.group + 1, origin, 0};
  }
  return log;
}

Query random_query(Random& random, uint64_t window, uint32_t events) {
  Query query;
  query.window = window;
  query.min_support = 1 + random.below(4);
  query.kind = random.one_in(5)   ? Kind::kFrequent
               : random.one_in(4) ? Kind::kClosed
                                  : Kind::kMaximal;
  if (random.one_in(4)) query.measure = Measure::kNonOverlapped;
  query.rare_steps = random.one_in(4);
  if (random.one_in(5)) query.max_size = 1 + random.below(4);
  query.repeats = !random.one_in(6);
  query.serial = random.one_in(6);
  for (auto* selection : {&query.starts_with, &query.ends_with, &query.contains}) {
    if (random.one_in(8)) selection->push_back(random.below(events));
  }
  if (query.kind == Kind::kFrequent && random.one_in(2)) query.top_k = 1 + random.below(20);
  return query;
}

void add_gaps_or_hierarchy(Random& random, oracle::Log& log, Query& query) {
  const uint32_t which = random.below(4);
  if (which != 0) {
    query.measure = Measure::kHead;
    if (random.one_in(3)) query.min_gap = 2 + random.below(2);
    if (query.min_gap == 1 || random.one_in(2)) query.max_gap = query.min_gap + random.below(4);
  }
  const Event leaves = to_sequence(log).distinct_events();
  if (which > 1 || leaves == 0) return;
  // Each event's parent comes later in a random order, so there is no circle.
  std::vector<Event> order(leaves + random.below(4));
  std::iota(order.begin(), order.end(), Event{0});
  for (size_t at = order.size(); at > 1; --at) std::swap(order[at - 1], order[random.below(at)]);
  query.repeats = true;
  query.parents.resize(order.size());
  for (size_t at = 0; at < order.size(); ++at) {
    query.parents[order[at]] = order[at + random.below(order.size() - at)];
  }
  oracle::Rules rules;
  rules.parents = query.parents;
  for (oracle::Tick& tick : log) {
    oracle::Step renamed = 0;
    for (const Event event : events_of(tick.events)) renamed |= 1u << order[event];
    tick.events = oracle::implied(renamed, rules);
  }
  // A Sequence has no event that never comes.
  for (Event event = 0; event < order.size(); ++event) {
    log.push_back({log.back().group + 1, 0, oracle::implied(1u << event, rules)});
  }
}

Sequence to_sequence(oracle::Log& log) {
  oracle::Step held = 0;
  for (const oracle::Tick& tick : log) held |= tick.events;
  std::vector<Time> times;
  std::vector<Tick> group_starts;
  std::vector<std::vector<Tick>> locations(std::popcount(held));
  for (Tick tick = 0; tick < log.size(); ++tick) {
    if (tick == 0 || log[tick].group != log[tick - 1].group) group_starts.push_back(tick);
    times.push_back(log[tick].time);
    for (Event event : events_of(std::exchange(log[tick].events, 0))) {
      const int number = std::popcount(held & ((1u << event) - 1));
      log[tick].events |= 1u << number;
      locations[number].push_back(tick);
    }
  }
  group_starts.push_back(static_cast<Tick>(log.size()));
  return Sequence(times, group_starts, locations);
}

Case solve(oracle::Log log, Query query, size_t most_frequent) {
  Sequence sequence = to_sequence(log);
  for (auto* selection : {&query.starts_with, &query.ends_with, &query.contains}) {
    std::erase_if(*selection, [&](Event event) { return event >= sequence.distinct_events(); });
  }
  for (;; query.min_support += 1 + query.min_support / 8) {
    const oracle::Rules rules{query.window,
                              static_cast<int64_t>(query.min_support),
                              query.rare_steps,
                              static_cast<int>(query.max_size),
                              query.repeats,
                              query.serial,
                              query.measure == Measure::kNonOverlapped,
                              query.min_gap,
                              query.max_gap,
                              query.parents};
    if (const auto frequent = oracle::frequent(log, rules, most_frequent)) {
      return {std::move(sequence), query,
              select(query.kind == Kind::kMaximal  ? oracle::maximal(*frequent, rules)
                     : query.kind == Kind::kClosed ? oracle::closed(*frequent, rules)
                                                   : *frequent,
                     query)};
    }
  }
}

Listing listing_of(const Columns& columns) {
  Listing listing;
  for (size_t row = 0; row < columns.support.size(); ++row) {
    oracle::Episode episode;
    for (auto step = columns.episode_offsets[row]; step < columns.episode_offsets[row + 1];
         ++step) {
      episode.emplace_back();
      for (auto at = columns.step_offsets[step]; at < columns.step_offsets[step + 1]; ++at) {
        episode.back() |= 1u << columns.events[at];
      }
    }
    listing.emplace_back(episode, columns.support[row]);
  }
  return listing;
}

}  // namespace epimine
