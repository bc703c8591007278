// The part of HeadBuilder that looks before the head, and at wider heads.
#include <algorithm>
#include <array>
#include <tuple>

#include "runtime/gallop.hpp"
#include "search/heads/head_builder.hpp"

namespace epimine {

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

void HeadBuilder::choose_rivals(Head& head, Weight least) {
  for (const SetId set : sets_.above[head.set]) {
    const Weight support = sets_.support[set];
    if (support >= least) head.rivals.push_back({set, true, support, {}});
  }
  const auto count = [&](auto note) {
    for_ticks_before(
        [&note, tallies = tallies_.data(), weights = weight_](SetId set, Tick tick, size_t) {
          note(set);
          tallies[set] = {tallies[set].weight + weights[tick], 1};
        });
  };
  tally_sets(count, [&](SetId set, Weight weight) {
    if (weight >= least) head.rivals.push_back({set, false, weight, {}});
  });
  std::ranges::sort(head.rivals, {}, [](const Rival& rival) {
    return std::tuple(~rival.support, rival.set, rival.widens);
  });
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
    if (!rival.widens && !problem_.pruning.earlier_steps_dominate) continue;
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
