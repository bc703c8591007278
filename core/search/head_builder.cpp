#include "search/head_builder.hpp"

#include <algorithm>
#include <array>
#include <tuple>

namespace epimine {

HeadBuilder::HeadBuilder(const Problem& problem, Meter& meter)
    : problem_(problem),
      smallest_(problem.index.smallest.size() != 0 ? problem.index.smallest : problem.index.text),
      text_(&smallest_),
      reach_(problem.reach.data()),
      weight_(problem.weight.data()),
      sets_(problem.sets),
      meter_(meter),
      tallies_(sets_.size() + 1),
      numbers_(sets_.size() + 1, kNone),
      seen_(sets_.size() + 2) {}

Head HeadBuilder::build(SetId set) {
  Head head{};
  head.set = set;
  head.support = sets_.support[set];
  starts_ = problem_.index.ticks[set];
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

// Runs count(note), which calls note(set) before it changes a set's tally. Then calls
// take(set, weight) for the frequent sets, and clears the tallies.
template <class Count, class Take>
void HeadBuilder::tally_sets(Count&& count, Take&& take) {
  const auto drain = [&](SetId set) {
    const Weight weight = std::exchange(tallies_[set], {}).weight;
    if (weight >= problem_.min_support && set != sets_.size()) take(set, weight);
  };
  // Unless the head is rare, looking at every set afterwards is cheaper than listing those seen.
  if (tallies_.size() <= 4 * starts_.size()) {
    count([](SetId) {});
    for (SetId set = 0; set < tallies_.size(); ++set) drain(set);
    return;
  }
  SetId* seen = seen_.data();
  count([&seen, tallies = tallies_.data()](SetId set) {
    *seen = set;
    seen += tallies[set].counted_to == 0;
  });
  std::for_each(seen_.data(), seen, drain);
}

// In a long log a head's starts lie far apart, and each would wait for two cache misses in a row.
inline void HeadBuilder::prefetch_around(const Text& text, size_t index, bool before) {
  if (index + 12 >= starts_.size()) return;
  const size_t far = starts_[index + 12];
  const size_t beside = before ? far - 8 : std::min(far + 8, text.size());
  for (const size_t tick : {far, beside}) {
    prefetch(reach_ + tick);
    prefetch(weight_ + tick);
    prefetch(text.starts.data() + tick);
  }
  const size_t near = prefetched_ = text.starts[starts_[index + 6]];
  prefetch(text.items.data() + near);
  prefetch(text.items.data() +
           (before ? near - std::min<size_t>(near, 16) : std::min(near + 16, text.items.size())));
}

// Crowded ticks hold far more sets than smallest sets. There it pays to count the smallest first:
// often no larger set has all its parts among the frequent ones.
void HeadBuilder::choose_steps(Head& head) {
  const Text& all = problem_.index.text;
  size_t tokens = 0, smallest_tokens = 0;
  for (size_t index = 0; index < starts_.size(); index += starts_.size() / 64 + 1) {
    const Tick start = starts_[index];
    tokens += all.between(start + 1, reach_[start] + 1).size();
    smallest_tokens += smallest_.between(start + 1, reach_[start] + 1).size();
  }
  if (tokens > 3 * smallest_tokens) {
    text_ = &smallest_;
    count_steps(head);
    for (const SetId set : head.steps) numbers_[set] = 0;
    const auto is_step = [&](SetId set) { return numbers_[set] != kNone; };
    const bool larger_may_pass = std::ranges::any_of(head.steps, [&](SetId set) {
      meter_.spend(5 * sets_.above[set].size());
      return std::ranges::any_of(sets_.above[set], [&](SetId larger) {
        return std::ranges::all_of(sets_.below[larger], is_step);
      });
    });
    for (const SetId set : head.steps) numbers_[set] = kNone;
    if (!larger_may_pass) return;
  }
  text_ = &all;
  count_steps(head);
}

// The windows that cover a tick are consecutive, so with their weights laid end to end they are an
// interval, and a set only has to remember how far it has been counted.
void HeadBuilder::count_steps(Head& head) {
  head.steps.clear();
  covered_ticks_ = covered_tokens_ = 0;
  const auto count = [&](auto note) {
    Tally* const tallies = tallies_.data();
    size_t oldest = 0;
    Weight from = 1, to = 1;
    for (size_t index = 0; index < starts_.size(); ++index) {
      prefetch_around(*text_, index, false);
      const Tick start = starts_[index];
      to += weight_[start];
      Tick last = reach_[start];
      if (index + 1 < starts_.size()) last = std::min(last, starts_[index + 1]);
      for (Tick done = start; done < last;) {
        while (reach_[starts_[oldest]] <= done) from += weight_[starts_[oldest++]];
        const Tick stop = std::min(last, reach_[starts_[oldest]]);
        const auto tokens = text_->between(done + 1, stop + 1);
        for (const Token token : tokens) {
          note(number_of(token));
          Tally& tally = tallies[number_of(token)];
          const int64_t counted = int64_t{tally.counted_to} - from;
          tally.weight += to - from - static_cast<Weight>(counted & ~(counted >> 63));
          tally.counted_to = to;
        }
        covered_tokens_ += tokens.size();
        meter_.spend(15 + 2 * tokens.size());
        done = stop;
      }
      covered_ticks_ += last - start;
    }
  };
  std::vector<std::tuple<Weight, size_t, SetId>> frequent;
  tally_sets(count, [&](SetId set, Weight weight) {
    frequent.emplace_back(~weight, sets_.events[set].size(), set);
  });
  std::ranges::sort(frequent);
  for (const auto& step : frequent) head.steps.push_back(std::get<2>(step));
  meter_.spend(100 * frequent.size());
}

// Calls visit(set, tick, index) for the sets of each tick whose window holds the head, with the
// nearest start after it. That start has the earliest end of all that the tick can use.
template <class Visit>
void HeadBuilder::for_ticks_before(Visit&& visit) {
  for (size_t index = 0; index < starts_.size(); ++index) {
    prefetch_around(smallest_, index, true);
    const Tick start = starts_[index], floor = index == 0 ? 0 : starts_[index - 1];
    Tick first = reach_[floor] >= start ? floor : start;
    while (first > floor && reach_[first - 1] >= start) --first;
    const auto tokens = smallest_.between(first, start);
    Tick tick = first - 1;
    for (const Token token : tokens) visit(number_of(token), tick += opens_place(token), index);
    meter_.spend(15 + 2 * tokens.size());
  }
}

void HeadBuilder::choose_rivals(Head& head) {
  for (const SetId set : sets_.above[head.set]) {
    const Weight support = sets_.support[set];
    if (support >= problem_.min_support) head.rivals.push_back({set, true, support, {}});
  }
  const auto count = [&](auto note) {
    for_ticks_before(
        [&note, tallies = tallies_.data(), weights = weight_](SetId set, Tick tick, size_t) {
          note(set);
          tallies[set] = {tallies[set].weight + weights[tick], 1};
        });
  };
  tally_sets(count,
             [&](SetId set, Weight weight) { head.rivals.push_back({set, false, weight, {}}); });
  std::ranges::sort(head.rivals, {}, [](const Rival& rival) {
    return std::tuple(~rival.support, rival.set, rival.widens);
  });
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
  positions_to_.resize(covered_ticks_ + 1);
  windows_.resize(starts_.size());
  // Every token is written, and kept by moving on, so that the loop has no branch.
  Token* const tokens = head.text.items.data();
  size_t* const starts = head.text.starts.data();
  Position* const positions_to = positions_to_.data();
  const uint32_t* const numbers = numbers_.data();
  size_t written = 0;
  Position positions = positions_to[0] = 0;
  uint32_t covered = 0, unopened = 0;
  Tick done = 0;
  for (size_t index = 0; index < starts_.size(); ++index) {
    prefetch_around(*text_, index, false);
    const Tick start = starts_[index], last = reach_[start];
    const auto read = text_->between(std::max(done, start) + 1, last + 1);
    for (const Token token : read) {
      const uint32_t step = numbers[number_of(token)], kept = step != kNone;
      unopened |= opens_place(token);
      tokens[written] = step << 1 | unopened;
      starts[positions] = written;
      written += kept;
      positions += kept & unopened;
      unopened &= ~kept;
      positions_to[covered += opens_place(token)] = positions;
    }
    done = last;
    const uint32_t own = covered - (last - start);
    windows_[index] = {positions_to[own], positions, own, 0};
    meter_.spend(15 + 2 * read.size());
  }
  starts[positions] = written;
  head.text.items.resize(written);
  head.text.starts.resize(size_t{positions} + 1);
  for (const SetId set : head.steps) numbers_[set] = kNone;
}

void HeadBuilder::merge_lanes(Head& head) {
  twins_.reset(head.text.items, windows_.size(), meter_);
  for (size_t index = 0; index < starts_.size(); ++index) {
    if (index + 8 < starts_.size()) {
      const Window& ahead = windows_[index + 8];
      twins_.expect(head.text.starts[ahead.begin], head.text.starts[ahead.end]);
      prefetch(weight_ + starts_[index + 8]);
    }
    Window& window = windows_[index];
    window.lane =
        twins_.number(head.text.starts[window.begin], head.text.starts[window.end], meter_);
    if (window.lane == head.lanes.size()) head.lanes.push_back({window.begin, window.end, 0});
    head.lanes[window.lane].weight += weight_[starts_[index]];
  }
}

void HeadBuilder::gather_claims(Head& head) {
  // A claim stands for at least one tick, which bounds each rival's list without counting it.
  const size_t count = head.rivals.size();
  std::vector<size_t> begins(count + 1);
  for (size_t rival = 0; rival < count; ++rival) {
    begins[rival + 1] =
        begins[rival] + std::min<size_t>(head.rivals[rival].support,
                                         problem_.index.ticks[head.rivals[rival].set].size());
  }
  Buffer<Claim>& claims = head.claims.items;
  meter_.control().expect(sizeof(Claim) * begins.back());
  claims.resize(begins.back());
  std::vector<size_t> cursors = begins;
  const auto claim_of = [&](Tick tick, size_t index) {
    const Window& window = windows_[index];
    const Position end = positions_to_[window.covered + (reach_[tick] - starts_[index])];
    return Claim{window.lane, end - window.begin, weight_[tick]};
  };

  bool any_before = false;
  for (uint32_t rival = 0; rival < count; ++rival) {
    if (!head.rivals[rival].widens) {
      numbers_[head.rivals[rival].set] = rival;
      any_before = true;
      continue;
    }
    const Tick* start = starts_.data();
    for (const Tick tick : problem_.index.ticks[head.rivals[rival].set]) {
      start = gallop(start, starts_.data() + starts_.size(), tick);
      if (weight_[tick] != 0) claims[cursors[rival]++] = claim_of(tick, start - starts_.data());
      meter_.spend(15);
    }
  }
  if (any_before) {
    // Sifting a batch first, without branches, keeps the unpredictable test out of the main loop.
    struct Pending {
      uint32_t rival;
      Tick tick;
      uint32_t index;
    };
    std::array<Pending, 1024> batch;
    size_t filled = 0;
    const auto file = [&] {
      for (const auto [rival, tick, index] : std::span(batch).first(std::exchange(filled, 0))) {
        claims[cursors[rival]++] = claim_of(tick, index);
      }
    };
    for_ticks_before([&](SetId set, Tick tick, size_t index) {
      const uint32_t rival = numbers_[set];
      batch[filled] = {rival, tick, static_cast<uint32_t>(index)};
      filled += (rival != kNone) & (weight_[tick] != 0);
      if (filled == batch.size()) file();
    });
    file();
  }
  for (const Rival& rival : head.rivals) numbers_[rival.set] = kNone;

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
    Weight full = 0;
    for (const Claim& claim : claims) {
      full += claim.length == head.lanes[claim.lane].length() ? claim.weight : 0;
    }
    meter_.spend(2 * claims.size());
    if (full < problem_.min_support) continue;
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
