#include "search/prepare/set_miner.hpp"

#include <algorithm>
#include <memory>

#include "runtime/parallel.hpp"

namespace epimine {
namespace {

// By itemset: an upper bound on the windows in which it can serve as a step, with rare_steps.
Buffer<Weight> windows_served(const Timeline& timeline, const Query& query, Control& control) {
  Buffer<Weight> served = timeline.itemset_ticks;
  // A rare step need not be frequent itself: a tick serves each earlier head that reaches it.
  std::vector<uint64_t> item_support(timeline.events.size());
  for (Itemset itemset = 0; itemset < timeline.itemsets.size(); ++itemset) {
    for (const Item item : timeline.itemsets[itemset])
      item_support[item] += timeline.itemset_ticks[itemset];
  }
  const auto head_weight = [&](Tick tick) {
    const Item commonest = timeline.itemsets[timeline.itemset[tick]].back();
    return item_support[commonest] >= query.min_support ? timeline.weight[tick] : 0;
  };
  uint64_t reaching = 0;
  for (Tick tick = 0, oldest = 0; tick < timeline.size(); reaching += head_weight(tick++)) {
    while (timeline.reach[oldest] < tick) reaching -= head_weight(oldest++);
    Weight& windows = served[timeline.itemset[tick]];
    windows = static_cast<Weight>(std::min(windows + reaching, query.min_support));
    control.check_at(tick);
  }
  return served;
}

// If an item is in every tick that holds a set, adding it to that step of an episode changes no
// occurrence, so the smaller set is in no maximal episode. That needs the larger episode to be
// allowed. Without repeats it is, as long as the item never comes twice in a window.
std::vector<char> closable_items(const Timeline& timeline, const Pruning& pruning,
                                 Control& control) {
  std::vector<char> closable(timeline.events.size(), pruning.closed_steps);
  if (!pruning.closed_steps || pruning.closes_repeating_events) return closable;
  std::vector<Tick> clear_from(timeline.events.size());
  for (Tick tick = 0; tick < timeline.size(); ++tick) {
    for (const Item item : timeline.itemsets[timeline.itemset[tick]]) {
      if (tick < clear_from[item]) closable[item] = false;
      clear_from[item] = timeline.reach[tick] + 1;
    }
    control.check_at(tick);
  }
  return closable;
}

class SetMiner {
 public:
  // A set is kept if `served` adds up to min_support over its itemsets.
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
  void mine(Item item, std::vector<Itemset> itemsets, MinedSets& found) {
    uint64_t served = 0;
    for (const Itemset itemset : itemsets) served += served_[itemset];
    if (served >= min_support_) pending_.push_back({{item}, std::move(itemsets)});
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
    std::vector<Itemset> itemsets;
  };
  struct Tally {
    uint64_t served = 0;
    uint32_t itemsets = 0;
    uint32_t child = 0;  // place in pending_, plus one
  };

  void expand(Candidate& candidate, MinedSets& found) {
    const Item added = candidate.items.back();
    Weight support = 0;
    for (const Itemset itemset : candidate.itemsets) {
      support += timeline_.itemset_ticks[itemset];
      const Weight served = served_[itemset];
      for (const Item item : timeline_.itemsets[itemset]) {
        if (tallies_[item].itemsets++ == 0) seen_.push_back(item);
        tallies_[item].served += served;
      }
      meter_.spend(10 + 2 * timeline_.itemsets[itemset].size());
    }
    for (const Item item : candidate.items) tallies_[item] = {};
    if (close(candidate, added)) {
      events_.clear();
      for (const Item item : candidate.items) events_.push_back(timeline_.events[item]);
      std::ranges::sort(events_);
      found.sets.push_back(
          {found.arena.keep(events_), found.arena.keep(candidate.itemsets), support});
      meter_.spend(300);
      if (candidate.items.size() != max_size_) branch(candidate, added);
    }
    for (const Item item : seen_) tallies_[item] = {};
    seen_.clear();
  }

  // Adds the items that come for free. False if the closed set belongs to another branch.
  bool close(Candidate& candidate, Item added) {
    for (const Item item : seen_) {
      if (tallies_[item].itemsets != candidate.itemsets.size() || !closable_[item]) continue;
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
      child.itemsets.reserve(tallies_[item].itemsets);
      tallies_[item].child = static_cast<uint32_t>(pending_.size());
      meter_.spend(100 + child.items.size());
    }
    if (pending_.size() == before) return;
    for (const Itemset itemset : candidate.itemsets) {
      for (const Item item : timeline_.itemsets[itemset]) {
        if (const uint32_t child = tallies_[item].child)
          pending_[child - 1].itemsets.push_back(itemset);
      }
      meter_.spend(10 + 2 * timeline_.itemsets[itemset].size());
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

std::vector<MinedSets> mine_sets(const Timeline& timeline, const Query& query,
                                 const Pruning& pruning, unsigned threads, Budget& budget) {
  Control& control = budget.control();
  const Buffer<Weight> bounds =
      query.rare_steps ? windows_served(timeline, query, control) : Buffer<Weight>();
  const Buffer<Weight>& served = query.rare_steps ? bounds : timeline.itemset_ticks;
  const std::vector<char> closable = closable_items(timeline, pruning, control);
  const size_t items = timeline.events.size(), itemsets = timeline.itemsets.size();
  std::vector<Lists<Itemset>> itemsets_of(
      std::min<size_t>(threads, itemsets / (8 * items + 4096) + 1));
  parallel_for(threads, itemsets_of.size(), control, [&](size_t range, unsigned) {
    itemsets_of[range] = Lists<Itemset>::grouped(items, [&](auto put) {
      const size_t end = itemsets * (range + 1) / itemsets_of.size();
      for (auto itemset = static_cast<Itemset>(itemsets * range / itemsets_of.size());
           itemset < end; ++itemset) {
        control.check_at(itemset);
        if (timeline.itemset_ticks[itemset] == 0) continue;
        for (const Item item : timeline.itemsets[itemset]) put(item, itemset);
      }
    });
  });
  std::vector<MinedSets> found(threads);
  std::vector<std::unique_ptr<SetMiner>> miners(threads);
  parallel_for(threads, items, control, [&](size_t index, unsigned worker) {
    // The commonest first, as they take longest.
    const auto item = static_cast<Item>(items - 1 - index);
    std::vector<Itemset> holders;
    for (const Lists<Itemset>& range : itemsets_of)
      holders.insert(holders.end(), range[item].begin(), range[item].end());
    auto& miner = miners[worker];
    if (!miner) miner = std::make_unique<SetMiner>(timeline, query, served, closable, budget);
    miner->mine(item, std::move(holders), found[worker]);
  });
  return found;
}

}  // namespace epimine
