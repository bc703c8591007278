#include "search/set_miner.hpp"

#include <algorithm>
#include <memory>

#include "runtime/parallel.hpp"

namespace epimine {
namespace {

// By kind: an upper bound on the windows in which it can serve as a step, with rare_steps.
Buffer<Weight> windows_served(const Timeline& timeline, const Query& query, Control& control) {
  Buffer<Weight> served = timeline.kind_ticks;
  // A rare step need not be frequent itself: a tick serves each earlier head that reaches it.
  std::vector<uint64_t> item_support(timeline.events.size());
  for (Kind kind = 0; kind < timeline.kinds.size(); ++kind) {
    for (const Item item : timeline.kinds[kind]) item_support[item] += timeline.kind_ticks[kind];
  }
  const auto head_weight = [&](Tick tick) {
    const Item commonest = timeline.kinds[timeline.kind[tick]].back();
    return item_support[commonest] >= query.min_support ? timeline.weight[tick] : 0;
  };
  uint64_t reaching = 0;
  for (Tick tick = 0, oldest = 0; tick < timeline.size(); reaching += head_weight(tick++)) {
    while (timeline.reach[oldest] < tick) reaching -= head_weight(oldest++);
    Weight& windows = served[timeline.kind[tick]];
    windows = static_cast<Weight>(std::min(windows + reaching, query.min_support));
    control.check_at(tick);
  }
  return served;
}

// If an item is in every tick that holds a set, adding it to that step of an episode changes no
// occurrence, so the smaller set is in no maximal episode. That needs the larger episode to be
// allowed. Without repeats it is, as long as the item never comes twice in a window.
std::vector<char> closable_items(const Timeline& timeline, const Query& query, Control& control) {
  const bool closed = query.maximal && !query.serial && query.max_size == 0;
  std::vector<char> closable(timeline.events.size(), closed);
  if (!closed || query.repeats) return closable;
  std::vector<Tick> clear_from(timeline.events.size());
  for (Tick tick = 0; tick < timeline.size(); ++tick) {
    for (const Item item : timeline.kinds[timeline.kind[tick]]) {
      if (tick < clear_from[item]) closable[item] = false;
      clear_from[item] = timeline.reach[tick] + 1;
    }
    control.check_at(tick);
  }
  return closable;
}

class SetMiner {
 public:
  // A set is kept if `served` adds up to min_support over its kinds.
  SetMiner(const Timeline& timeline, const Query& query, std::span<const Weight> served,
           std::span<const char> closable, Budget& budget)
      : timeline_(timeline),
        min_support_(query.min_support),
        max_size_(query.serial ? 1 : query.max_size),
        served_(served),
        closable_(closable),
        meter_(budget),
        tallies_(timeline.events.size()) {}

  // Finds the sets whose rarest item is `item`.
  void mine(Item item, std::vector<Kind> kinds, MinedSets& found) {
    uint64_t served = 0;
    for (const Kind kind : kinds) served += served_[kind];
    if (served >= min_support_) pending_.push_back({{item}, std::move(kinds)});
    while (!pending_.empty()) {
      Candidate candidate = std::move(pending_.back());
      pending_.pop_back();
      expand(candidate, found);
    }
    meter_.flush();
  }

 private:
  struct Candidate {
    std::vector<Item> items;  // the last was just added; only later items may follow
    std::vector<Kind> kinds;
  };
  struct Tally {
    uint64_t served = 0;
    uint32_t kinds = 0;
    uint32_t child = 0;  // place in pending_, plus one
  };

  void expand(Candidate& candidate, MinedSets& found) {
    const Item added = candidate.items.back();
    Weight support = 0;
    for (const Kind kind : candidate.kinds) {
      support += timeline_.kind_ticks[kind];
      const Weight served = served_[kind];
      for (const Item item : timeline_.kinds[kind]) {
        if (tallies_[item].kinds++ == 0) seen_.push_back(item);
        tallies_[item].served += served;
      }
      meter_.spend(10 + 2 * timeline_.kinds[kind].size());
    }
    for (const Item item : candidate.items) tallies_[item] = {};
    if (close(candidate, added)) {
      events_.clear();
      for (const Item item : candidate.items) events_.push_back(timeline_.events[item]);
      std::ranges::sort(events_);
      found.sets.push_back({found.arena.keep(events_), found.arena.keep(candidate.kinds), support});
      meter_.spend(300);
      if (candidate.items.size() != max_size_) branch(candidate, added);
    }
    for (const Item item : seen_) tallies_[item] = {};
    seen_.clear();
  }

  // Adds the items that come for free. False if the closed set belongs to another branch.
  bool close(Candidate& candidate, Item added) {
    for (const Item item : seen_) {
      if (tallies_[item].kinds != candidate.kinds.size() || !closable_[item]) continue;
      if (item < added) return false;
      candidate.items.push_back(item);
      tallies_[item] = {};
    }
    return true;
  }

  void branch(const Candidate& candidate, Item added) {
    const size_t before = pending_.size();
    for (const Item item : seen_) {
      if (item < added || tallies_[item].served < min_support_) continue;
      Candidate& child = pending_.emplace_back(Candidate{candidate.items, {}});
      child.items.push_back(item);
      child.kinds.reserve(tallies_[item].kinds);
      tallies_[item].child = static_cast<uint32_t>(pending_.size());
      meter_.spend(100 + child.items.size());
    }
    if (pending_.size() == before) return;
    for (const Kind kind : candidate.kinds) {
      for (const Item item : timeline_.kinds[kind]) {
        if (const uint32_t child = tallies_[item].child) pending_[child - 1].kinds.push_back(kind);
      }
      meter_.spend(10 + 2 * timeline_.kinds[kind].size());
    }
  }

  const Timeline& timeline_;
  uint64_t min_support_, max_size_;
  std::span<const Weight> served_;
  std::span<const char> closable_;
  Meter meter_;
  std::vector<Tally> tallies_;
  std::vector<Item> seen_;
  std::vector<Event> events_;
  std::vector<Candidate> pending_;
};

}  // namespace

std::vector<MinedSets> mine_sets(const Timeline& timeline, const Query& query, unsigned threads,
                                 Budget& budget) {
  Control& control = budget.control();
  const Buffer<Weight> bounds =
      query.rare_steps ? windows_served(timeline, query, control) : Buffer<Weight>();
  const Buffer<Weight>& served = query.rare_steps ? bounds : timeline.kind_ticks;
  const std::vector<char> closable = closable_items(timeline, query, control);
  const size_t items = timeline.events.size(), kinds = timeline.kinds.size();
  std::vector<Lists<Kind>> kinds_of(std::min<size_t>(threads, kinds / (8 * items + 4096) + 1));
  parallel_for(threads, kinds_of.size(), control, [&](size_t range, unsigned) {
    kinds_of[range] = Lists<Kind>::grouped(items, [&](auto put) {
      const size_t end = kinds * (range + 1) / kinds_of.size();
      for (auto kind = static_cast<Kind>(kinds * range / kinds_of.size()); kind < end; ++kind) {
        control.check_at(kind);
        if (timeline.kind_ticks[kind] == 0) continue;
        for (const Item item : timeline.kinds[kind]) put(item, kind);
      }
    });
  });
  std::vector<MinedSets> found(threads);
  std::vector<std::unique_ptr<SetMiner>> miners(threads);
  parallel_for(threads, items, control, [&](size_t index, unsigned worker) {
    // The commonest first, as they take longest.
    const auto item = static_cast<Item>(items - 1 - index);
    std::vector<Kind> holders;
    for (const Lists<Kind>& range : kinds_of)
      holders.insert(holders.end(), range[item].begin(), range[item].end());
    auto& miner = miners[worker];
    if (!miner) miner = std::make_unique<SetMiner>(timeline, query, served, closable, budget);
    miner->mine(item, std::move(holders), found[worker]);
  });
  return found;
}

}  // namespace epimine
