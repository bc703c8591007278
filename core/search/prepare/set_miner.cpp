#include "search/prepare/set_miner.hpp"

#include <algorithm>
#include <memory>
#include <numeric>

#include "runtime/parallel.hpp"
#include "runtime/prefetch.hpp"

namespace epimine {
namespace {

// With rare_steps, a step need not be frequent itself: a tick serves each earlier head that reaches
// it. This bounds the support of the episodes in which a set can be a step.
class WindowsServed {
 public:
  WindowsServed(const Timeline& timeline, const Query& query, Control& control)
      : by_itemset_(timeline.itemset_ticks), heads_(timeline.size()) {
    std::vector<uint64_t> item_support(timeline.events.size());
    for (Itemset itemset = 0; itemset < timeline.itemsets.size(); ++itemset) {
      for (const Item item : timeline.itemsets[itemset])
        item_support[item] += timeline.itemset_ticks[itemset];
    }
    const auto head_weight = [&](Tick tick) {
      const Item commonest = timeline.itemsets[timeline.itemset[tick]].back();
      return item_support[commonest] >= query.min_support ? timeline.weight[tick] : 0;
    };
    Weight from = 0, to = 0;
    for (Tick tick = 0, oldest = 0; tick < timeline.size(); to += head_weight(tick++)) {
      while (timeline.reach[oldest] < tick) from += head_weight(oldest++);
      heads_[tick] = {from, to};
      Weight& windows = by_itemset_[timeline.itemset[tick]];
      windows = static_cast<Weight>(std::min(uint64_t{windows} + (to - from), query.min_support));
      control.check_at(tick);
    }
    ticks_ = Lists<Tick>::grouped(timeline.itemsets.size(), [&](auto put) {
      for (Tick tick = 0; tick < timeline.size(); ++tick) put(timeline.itemset[tick], tick);
    });
  }

  // The sum of these over a set's itemsets counts a window once for each tick, so it is loose.
  std::span<const Weight> by_itemset() const { return by_itemset_; }

  // The weight of the windows that have one of the itemsets after their head.
  uint64_t exactly(std::span<const Itemset> itemsets, Meter& meter) const {
    std::vector<Tick> ticks;
    for (const Itemset itemset : itemsets) {
      ticks.insert(ticks.end(), ticks_[itemset].begin(), ticks_[itemset].end());
    }
    if (!std::ranges::is_sorted(ticks)) std::ranges::sort(ticks);
    meter.spend(20 * ticks.size());
    Weight windows = 0, counted_to = 0;
    for (const Tick tick : ticks) {
      windows += heads_[tick].to - std::max(heads_[tick].from, counted_to);
      counted_to = heads_[tick].to;
    }
    return windows;
  }

 private:
  // The heads that reach a tick are consecutive: an interval, with their weights laid end to end.
  struct Interval {
    Weight from, to;
  };

  Buffer<Weight> by_itemset_;
  Buffer<Interval> heads_;  // by tick
  Lists<Tick> ticks_;       // by itemset
};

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
  // `windows` is null without rare_steps. `count` has the sets that all miners found.
  SetMiner(const Timeline& timeline, const Query& query, const WindowsServed* windows,
           std::span<const char> closable, std::atomic<uint64_t>& count, Budget& budget)
      : timeline_(timeline),
        query_(query),
        min_support_(query.min_support),
        max_size_(query.serial ? 1 : query.max_size),
        windows_(windows),
        served_(windows ? windows->by_itemset() : timeline.itemset_ticks),
        closable_(closable),
        closes_(std::ranges::any_of(closable, [](char item) { return item != 0; })),
        count_(count),
        meter_(budget),
        served_with_(timeline.events.size()),
        tallies_(timeline.events.size()),
        seen_(timeline.events.size() + 1) {}

  // Finds the sets whose rarest item is `item`.
  void mine(Item item, std::vector<Itemset> itemsets, MinedSets& found) {
    uint64_t served = 0;
    for (const Itemset itemset : itemsets) served += served_[itemset];
    if (served >= min_support_) {
      holders_ = std::move(itemsets);
      Candidate& first =
          pending_.emplace_back(Candidate{{item}, std::vector<Row>(holders_.size())});
      std::iota(first.rows.begin(), first.rows.end(), Row{0});
    }
    while (!pending_.empty()) {
      Candidate candidate = std::move(pending_.back());
      pending_.pop_back();
      expand(candidate, found);
    }
    meter_.flush();
  }

 private:
  // An itemset that holds the rarest item, by its place in holders_.
  using Row = uint32_t;

  struct Candidate {
    std::vector<Item> items;  // the last was just added; only later items may follow
    std::vector<Row> rows;
  };
  struct Tally {
    uint64_t served = 0;
    uint32_t rows = 0;
    uint32_t child = 0;  // place in pending_, plus one
  };

  // Calls visit(item) for the `items` that come after `added`, which must be among them. Returns
  // their number.
  template <class Visit>
  size_t for_later_items(std::span<const Item> items, Item added, Visit&& visit) {
    const Item* const last = &items.back();
    const Item* item = last;
    for (; *item != added; --item) visit(*item);
    meter_.spend(10 + 2 * static_cast<size_t>(last - item));
    return static_cast<size_t>(last - item);
  }

  // Copies the holders of `rarest` with only that item and the later ones that are frequent with
  // it. In a sparse log that leaves very little for its larger sets to read. Returns false, and
  // copies nothing, if there is no such later item.
  bool write_rows(Item rarest) {
    uint64_t* const served_with = served_with_.data();
    const Lists<Item>& itemsets = timeline_.itemsets;
    uint64_t most = 0;
    size_t later = 0;
    for (size_t row = 0, last = holders_.size() - 1; row <= last; ++row) {
      prefetch(&itemsets.starts[holders_[std::min(row + 12, last)] + 1]);
      prefetch(&served_[holders_[std::min(row + 12, last)]]);
      prefetch(&itemsets[holders_[std::min(row + 5, last)]].back());
      const uint64_t served = served_[holders_[row]];
      later += for_later_items(itemsets[holders_[row]], rarest, [&](Item item) {
        most = std::max(most, served_with[item] += served);
      });
    }
    if (most >= min_support_) copy_frequent_items(rarest, later);
    if (served_with_.size() - rarest <= 16 * later) {
      std::fill(served_with + rarest, served_with + served_with_.size(), 0);
    } else {
      for (const Itemset itemset : holders_) {
        for_later_items(itemsets[itemset], rarest, [&](Item item) { served_with[item] = 0; });
      }
    }
    return most >= min_support_;
  }

  void copy_frequent_items(Item rarest, size_t later) {
    const uint64_t* const served_with = served_with_.data();
    meter_.control().expect(sizeof(Item) * later + 12 * holders_.size());
    rows_.items.resize(later + holders_.size());
    rows_.starts.resize(holders_.size() + 1);
    // The rows are written from the back, and an item is kept by moving on.
    Item* const items = rows_.items.data();
    size_t written = rows_.starts.back() = rows_.items.size();
    for (size_t row = holders_.size(); row-- > 0;) {
      for_later_items(timeline_.itemsets[holders_[row]], rarest,
                      [&, need = min_support_](Item item) {
                        items[written - 1] = item;
                        written -= served_with[item] >= need;
                      });
      items[rows_.starts[row] = --written] = rarest;
    }
  }

  void expand(Candidate& candidate, MinedSets& found) {
    const Item added = candidate.items.back();
    itemsets_.resize(candidate.rows.size());
    std::ranges::transform(candidate.rows, itemsets_.begin(),
                           [&](Row row) { return holders_[row]; });
    if (closes_ && closes_to_earlier_item(candidate)) return;
    Weight support = 0;
    for (const Itemset itemset : itemsets_) support += timeline_.itemset_ticks[itemset];
    if (support < min_support_ && (support < query_.min_step_support ||
                                   windows_->exactly(itemsets_, meter_) < min_support_)) {
      return;
    }
    if (query_.max_sets != 0 && ++count_ > query_.max_sets) throw Stopped("sets");
    if (candidate.items.size() != max_size_ && (candidate.items.size() > 1 || write_rows(added))) {
      tally_later_items(candidate);
      close(candidate);
      branch(candidate, added);
      for (const Item item : seen()) tallies_[item] = {};
    }
    events_.clear();
    for (const Item item : candidate.items) events_.push_back(timeline_.events[item]);
    if (!query_.parents.empty()) {
      const auto ancestors = ancestors_of(candidate);
      std::erase_if(events_,
                    [&](Event event) { return std::ranges::binary_search(ancestors, event); });
    }
    std::ranges::sort(events_);
    found.sets.push_back({found.arena.keep(events_), found.arena.keep(itemsets_), support});
    meter_.spend(300);
  }

  // Whether an earlier item comes for free, so that the closed set belongs to another branch. The
  // nearest are tried first: in a wide tick that recurs, the very first settles it.
  bool closes_to_earlier_item(const Candidate& candidate) {
    const auto first = timeline_.itemsets[itemsets_.front()];
    for (auto at = std::ranges::lower_bound(first, candidate.items.back()); at != first.begin();) {
      const Item item = *--at;
      const auto holds = [&](Itemset itemset) {
        meter_.spend(15);
        return std::ranges::binary_search(timeline_.itemsets[itemset], item);
      };
      if (closable_[item] && std::ranges::find(candidate.items, item) == candidate.items.end() &&
          std::all_of(itemsets_.rbegin(), itemsets_.rend() - 1, holds)) {
        return true;
      }
    }
    return false;
  }

  void tally_later_items(const Candidate& candidate) {
    Tally* const tallies = tallies_.data();
    Item* seen = seen_.data();
    for (const Row row : candidate.rows) {
      const Weight served = served_[holders_[row]];
      for_later_items(rows_[row], candidate.items.back(), [&](Item item) {
        *seen = item;
        seen += tallies[item].rows++ == 0;
        tallies[item].served += served;
      });
    }
    seen_count_ = static_cast<size_t>(seen - seen_.data());
    for (const Item item : candidate.items) tallies_[item] = {};
  }

  std::span<const Item> seen() const { return {seen_.data(), seen_count_}; }

  // Adds the later items that come for free.
  void close(Candidate& candidate) {
    for (const Item item : seen()) {
      if (tallies_[item].rows != candidate.rows.size() || !closable_[item]) continue;
      candidate.items.push_back(item);
      tallies_[item] = {};
    }
  }

  // A set implies these, and never lists them. Sorted.
  std::vector<Event> ancestors_of(const Candidate& candidate) const {
    std::vector<Event> ancestors;
    if (query_.parents.empty()) return ancestors;
    for (const Item item : candidate.items) {
      query_.for_ancestors(timeline_.events[item],
                           [&](Event event) { ancestors.push_back(event); });
    }
    std::ranges::sort(ancestors);
    return ancestors;
  }

  void branch(const Candidate& candidate, Item added) {
    const size_t before = pending_.size();
    const auto ancestors = ancestors_of(candidate);
    for (const Item item : seen()) {
      if (tallies_[item].served < min_support_ ||
          std::ranges::binary_search(ancestors, timeline_.events[item])) {
        continue;
      }
      Candidate& child = pending_.emplace_back(Candidate{candidate.items, {}});
      child.items.push_back(item);
      child.rows.reserve(tallies_[item].rows);
      tallies_[item].child = static_cast<uint32_t>(pending_.size());
      meter_.spend(100 + child.items.size());
    }
    if (pending_.size() == before) return;
    for (const Row row : candidate.rows) {
      for_later_items(rows_[row], added, [&](Item item) {
        if (const uint32_t child = tallies_[item].child) pending_[child - 1].rows.push_back(row);
      });
    }
  }

  const Timeline& timeline_;
  const Query& query_;
  uint64_t min_support_, max_size_;
  const WindowsServed* windows_;
  std::span<const Weight> served_;  // by itemset; must add up to min_support over a set's
  std::span<const char> closable_;
  bool closes_;
  std::atomic<uint64_t>& count_;
  Meter meter_;
  std::vector<Itemset> holders_;  // by row
  Lists<Item> rows_;
  std::vector<uint64_t> served_with_;  // by item, within write_rows()
  Buffer<Itemset> itemsets_;           // of the candidate being expanded
  std::vector<Tally> tallies_;
  Buffer<Item> seen_;
  size_t seen_count_ = 0;
  std::vector<Event> events_;
  std::vector<Candidate> pending_;
};

}  // namespace

std::vector<MinedSets> mine_sets(const Timeline& timeline, const Query& query,
                                 const Pruning& pruning, unsigned threads, Budget& budget) {
  Control& control = budget.control();
  const auto windows =
      query.rare_steps ? std::make_unique<WindowsServed>(timeline, query, control) : nullptr;
  std::atomic<uint64_t> count{0};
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
    if (!miner)
      miner = std::make_unique<SetMiner>(timeline, query, windows.get(), closable, count, budget);
    miner->mine(item, std::move(holders), found[worker]);
  });
  return found;
}

}  // namespace epimine
