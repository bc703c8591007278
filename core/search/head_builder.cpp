#include "search/head_builder.hpp"

#include <algorithm>
#include <tuple>

namespace epimine {

HeadBuilder::HeadBuilder(const Problem& problem, Meter& meter)
    : problem_(problem),
      timeline_(problem.timeline),
      sets_(problem.sets),
      meter_(meter),
      tallies_(sets_.size()),
      numbers_(sets_.size(), kNone),
      seen_(sets_.size() + 1) {}

Head HeadBuilder::build(SetId set) {
  Head head{};
  head.set = set;
  head.support = sets_.support[set];
  find_starts(set);
  if (sets_.events[set].size() != problem_.query.max_size) {
    choose_steps(head);
    if (problem_.query.maximal) choose_rivals(head);
  }
  if (!head.steps.empty()) {
    write_text(head);
    merge_lanes(head);
    gather_claims(head);
    find_owned_lanes(head);
  }
  meter_.spend(1000);
  return head;
}

void HeadBuilder::find_starts(SetId set) {
  const auto events = sets_.events[set];
  const auto locations = [&](Event event) { return problem_.sequence.locations(event); };
  const auto rarest =
      locations(std::ranges::min(events, {}, [&](Event event) { return locations(event).size(); }));
  const Tick* wanted = rarest.data();
  const Tick* const wanted_end = wanted + rarest.size();
  const Tick* const origin = timeline_.origin.data();
  const Tick* const origin_end = origin + timeline_.size();
  starts_.clear();
  for (const Tick* at = origin; wanted != wanted_end;) {
    meter_.spend(15);
    at = gallop(at, origin_end, *wanted);
    if (at == origin_end) break;
    if (*at != *wanted) {
      wanted = gallop(wanted, wanted_end, *at);
      continue;
    }
    const auto tick = static_cast<Tick>(at++ - origin);
    ++wanted;
    if (rarest.size() == sets_.support[set] || std::ranges::binary_search(sets_at(tick), set)) {
      starts_.push_back(tick);
    }
  }
}

// Calls take(set, weight) for each frequent one among the first `seen` sets, and clears all.
template <class Take>
void HeadBuilder::drain_tallies(size_t seen, Take&& take) {
  for (const SetId set : std::span(seen_).first(seen)) {
    const Weight weight = std::exchange(tallies_[set], {}).weight;
    if (weight >= problem_.min_support) take(set, weight);
  }
  meter_.spend(3 * seen);
}

// The windows that cover a tick are consecutive, so with their weights laid end to end they are an
// interval, and a set only has to remember how far it has been counted.
void HeadBuilder::choose_steps(Head& head) {
  size_t seen = 0, oldest = 0;
  Weight from = 1, to = 1;
  covered_ticks_ = covered_tokens_ = 0;
  for (size_t index = 0; index < starts_.size(); ++index) {
    const Tick start = starts_[index];
    to += timeline_.weight[start];
    Tick last = timeline_.reach[start];
    if (index + 1 < starts_.size()) last = std::min(last, starts_[index + 1]);
    for (Tick tick = start + 1; tick <= last; ++tick) {
      while (timeline_.reach[starts_[oldest]] < tick) from += timeline_.weight[starts_[oldest++]];
      const auto sets = sets_at(tick);
      for (const SetId set : sets) {
        Tally& tally = tallies_[set];
        seen_[seen] = set;
        seen += tally.counted_to == 0;
        tally = {tally.weight + to - std::max(from, tally.counted_to), to};
      }
      covered_tokens_ += sets.size();
      meter_.spend(8 + 2 * sets.size());
    }
    covered_ticks_ += last - start;
  }
  std::vector<std::tuple<Weight, size_t, SetId>> frequent;
  drain_tallies(seen, [&](SetId set, Weight weight) {
    frequent.emplace_back(~weight, sets_.events[set].size(), set);
  });
  std::ranges::sort(frequent);
  for (const auto& step : frequent) head.steps.push_back(std::get<2>(step));
  meter_.spend(100 * frequent.size());
}

// Calls visit(tick, index) for each weighted tick whose window holds the head, with the nearest
// start after it. That start has the earliest end of all that the tick can use.
template <class Visit>
void HeadBuilder::for_ticks_before(Visit&& visit) {
  for (size_t index = 0; index < starts_.size(); ++index) {
    const Tick start = starts_[index], floor = index == 0 ? 0 : starts_[index - 1];
    Tick tick = start;
    while (tick > floor && timeline_.reach[tick - 1] >= start) --tick;
    for (; tick < start; ++tick) {
      if (timeline_.weight[tick] != 0) visit(tick, index);
      meter_.spend(8 + sets_at(tick).size());
    }
  }
}

void HeadBuilder::choose_rivals(Head& head) {
  for (const SetId set : sets_.above[head.set]) {
    const Weight support = sets_.support[set];
    if (support >= problem_.min_support) head.rivals.push_back({set, true, support, {}});
  }
  size_t seen = 0;
  for_ticks_before([&](Tick tick, size_t) {
    const Weight weight = timeline_.weight[tick];
    for (const SetId set : sets_at(tick)) {
      seen_[seen] = set;
      seen += tallies_[set].weight == 0;
      tallies_[set].weight += weight;
    }
  });
  drain_tallies(seen, [&](SetId set, Weight weight) {
    if (sets_.below[set].empty()) head.rivals.push_back({set, false, weight, {}});
  });
  std::ranges::stable_sort(head.rivals, std::greater{}, &Rival::support);
}

void HeadBuilder::write_text(Head& head) {
  for (Step step = 0; step < head.steps.size(); ++step) numbers_[head.steps[step]] = step;
  const auto links = [&](bool upward) {
    return Lists<Step>::grouped(head.steps.size(), [&](auto put) {
      for (Step outer = 0; outer < head.steps.size(); ++outer) {
        for (const SetId set : sets_.below[head.steps[outer]]) {
          upward ? put(numbers_[set], outer) : put(outer, numbers_[set]);
        }
      }
    });
  };
  head.below = links(false);
  head.above = links(true);

  meter_.control().expect(12 * covered_ticks_ + 4 * covered_tokens_);
  head.text.items.resize(covered_tokens_ + 1);
  head.text.starts.resize(covered_ticks_ + 1);
  ticks_.resize(covered_ticks_ + 1);
  Token* const tokens = head.text.items.data();
  size_t written = 0;
  Position positions = 0, begin = 0;
  Tick tick = 0;
  windows_.clear();
  for (const Tick start : starts_) {
    for (tick = std::max(tick, start + 1); tick <= timeline_.reach[start]; ++tick) {
      const size_t before = written;
      const auto sets = sets_at(tick);
      for (const SetId set : sets) {
        tokens[written] = numbers_[set] << 1;
        written += numbers_[set] != kNone;
      }
      meter_.spend(8 + sets.size());
      if (written == before) continue;
      tokens[written - 1] |= 1;
      ticks_[positions] = tick;
      head.text.starts[++positions] = written;
    }
    while (begin < positions && ticks_[begin] <= start) ++begin;
    windows_.push_back({begin, positions, timeline_.weight[start]});
  }
  head.text.items.resize(written);
  head.text.starts.resize(size_t{positions} + 1);
  for (const SetId set : head.steps) numbers_[set] = kNone;
}

void HeadBuilder::merge_lanes(Head& head) {
  twins_.reset(head.text.items, windows_.size(), meter_);
  lane_of_.clear();
  for (const Lane& window : windows_) {
    const LaneId lane =
        twins_.number(head.text.starts[window.begin], head.text.starts[window.end], meter_);
    if (lane == head.lanes.size()) head.lanes.push_back({window.begin, window.end, 0});
    head.lanes[lane].weight += window.weight;
    lane_of_.push_back(lane);
  }
}

void HeadBuilder::gather_claims(Head& head) {
  // A claim stands for at least one tick, which bounds each rival's list without counting it.
  const size_t count = head.rivals.size();
  std::vector<size_t> begins(count + 1);
  for (size_t rival = 0; rival < count; ++rival) {
    begins[rival + 1] = begins[rival] + std::min(head.rivals[rival].support, timeline_.size());
  }
  Buffer<Claim>& claims = head.claims.items;
  meter_.control().expect(sizeof(Claim) * begins.back());
  claims.resize(begins.back() + 1);
  // The last cursor stands still and swallows the claims of sets that are no rivals.
  std::vector<size_t> cursors = begins;
  const auto number_rivals = [&](bool widens, bool on) {
    bool any = false;
    for (uint32_t rival = 0; rival < count; ++rival) {
      if (head.rivals[rival].widens != widens) continue;
      numbers_[head.rivals[rival].set] = on ? rival : kNone;
      any = true;
    }
    return any;
  };
  const auto claim = [&](Tick tick, size_t index, uint32_t length) {
    const Claim made{lane_of_[index], length, timeline_.weight[tick]};
    for (const SetId set : sets_at(tick)) {
      const size_t rival = std::min<size_t>(numbers_[set], count);
      claims[cursors[rival]] = made;
      cursors[rival] += rival != count;
    }
  };

  if (number_rivals(true, true)) {
    for (size_t index = 0; index < starts_.size(); ++index) {
      const Tick start = starts_[index];
      if (timeline_.weight[start] != 0) claim(start, index, windows_[index].length());
      meter_.spend(8 + sets_at(start).size());
    }
    number_rivals(true, false);
  }
  if (number_rivals(false, true)) {
    Position end = 0;
    for_ticks_before([&](Tick tick, size_t index) {
      const Lane& window = windows_[index];
      end = std::max(end, window.begin);
      while (end < window.end && ticks_[end] <= timeline_.reach[tick]) ++end;
      claim(tick, index, end - window.begin);
    });
    number_rivals(false, false);
  }
  size_t kept = 0;
  for (size_t rival = 0; rival < count; ++rival) {
    for (size_t at = begins[rival]; at < cursors[rival]; ++at) claims[kept++] = claims[at];
    head.claims.starts.push_back(kept);
  }
  claims.resize(kept);
}

void HeadBuilder::find_owned_lanes(Head& head) {
  std::vector<Weight> claimed(head.lanes.size());
  for (size_t index = 0; index < head.rivals.size(); ++index) {
    Rival& rival = head.rivals[index];
    const auto claims = head.claims[index];
    for (const Claim& claim : claims) {
      claimed[claim.lane] += claim.length == head.lanes[claim.lane].length() ? claim.weight : 0;
    }
    for (const Claim& claim : claims) {
      const Weight weight = head.lanes[claim.lane].weight;
      if (std::exchange(claimed[claim.lane], 0) < weight || weight == 0) continue;
      rival.owned.push_back(claim.lane);
      rival.owned_weight += weight;
    }
    if (rival.owned_weight < problem_.min_support) rival.owned = std::vector<LaneId>();
    std::ranges::sort(rival.owned);
    meter_.spend(6 * claims.size());
  }
}

}  // namespace epimine
