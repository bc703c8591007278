#include "search/prepare/event_sets.hpp"

#include "runtime/gallop.hpp"
#include "runtime/parallel.hpp"
#include "search/prepare/set_miner.hpp"

namespace epimine {
namespace {

std::vector<const MinedSet*> in_label_order(const std::vector<MinedSets>& shares,
                                            Control& control) {
  std::vector<const MinedSet*> sets;
  for (const MinedSets& share : shares) {
    for (const MinedSet& set : share.sets) sets.push_back(&set);
  }
  uint64_t comparisons = 0;
  std::ranges::sort(sets, [&](const MinedSet* left, const MinedSet* right) {
    control.check_at(++comparisons);
    return std::ranges::lexicographical_compare(left->events, right->events);
  });
  return sets;
}

std::vector<Lists<SetId>> sets_by_itemset(std::span<const MinedSet* const> sets, size_t itemsets,
                                          unsigned threads, Budget& budget) {
  constexpr size_t kRange = EventSets::kItemsetsPerRange;
  uint64_t pairs = 0;
  for (const MinedSet* set : sets) pairs += set->itemsets.size();
  budget.control().expect(sizeof(SetId) * pairs);
  std::vector<Lists<SetId>> ranges((itemsets + kRange - 1) / kRange);
  const auto sets_in_range = Lists<SetId>::grouped(ranges.size(), [&](auto put) {
    for (SetId set = 0; set < sets.size(); ++set) {
      budget.control().check_at(set);
      const auto holders = sets[set]->itemsets;
      for (size_t at = 0; at < holders.size();) {
        const size_t range = holders[at] / kRange;
        put(range, set);
        at = gallop(holders, at, static_cast<Itemset>(std::min(itemsets, (range + 1) * kRange)));
      }
    }
  });
  parallel_for(threads, ranges.size(), budget.control(), [&](size_t range, unsigned) {
    Meter meter(budget);
    const size_t first = range * kRange, end = std::min(itemsets, first + kRange);
    ranges[range] = Lists<SetId>::grouped(end - first, [&](auto put) {
      for (const SetId set : sets_in_range[range]) {
        const auto begin = std::ranges::lower_bound(sets[set]->itemsets, first);
        auto itemset = begin;
        for (; itemset != sets[set]->itemsets.end() && *itemset < end; ++itemset)
          put(*itemset - first, set);
        meter.spend(20 + 2 * (itemset - begin));
      }
    });
    meter.flush();
  });
  return ranges;
}

// By set: its events and their ancestors, sorted.
Lists<Event> with_ancestors(const Lists<Event>& events, const Query& query, Control& control) {
  Lists<Event> implied;
  Buffer<Event>& items = implied.items;
  for (SetId set = 0; set < events.size(); ++set) {
    for (const Event event : events[set]) {
      items.push_back(event);
      query.for_ancestors(event, [&](Event ancestor) { items.push_back(ancestor); });
    }
    const auto first = items.begin() + static_cast<ptrdiff_t>(implied.starts.back());
    std::sort(first, items.end());
    items.erase(std::unique(first, items.end()), items.end());
    implied.close();
    control.check_at(set);
  }
  return implied;
}

// Appends the largest sets inside `outer`, and returns the number of all inside it. They are in any
// itemset that holds `outer`. A set's signature has a bit for each event, and rules most sets out.
uint32_t find_below(const EventSets& sets, const Lists<Event>& events,
                    std::span<const uint64_t> signatures, SetId outer,
                    std::span<const Itemset> itemsets, Buffer<SetId>& below, Meter& meter) {
  if (events[outer].size() == 1) return 0;
  const auto includes = [&](SetId larger, SetId set) {
    return (signatures[set] & ~signatures[larger]) == 0 &&
           std::ranges::includes(events[larger], events[set]);
  };
  const auto sets_in = [&](Itemset itemset) { return sets.in_itemset(itemset).size(); };
  const Itemset itemset =
      std::ranges::min(itemsets.first(std::min<size_t>(itemsets.size(), 8)), {}, sets_in);
  std::vector<SetId> inside;
  for (const SetId set : sets.in_itemset(itemset)) {
    if (set != outer && includes(outer, set)) inside.push_back(set);
  }
  meter.spend(3 * sets_in(itemset));
  std::ranges::sort(inside, {}, [&](SetId set) { return std::pair(~events[set].size(), set); });
  const size_t first = below.size();
  for (const SetId set : inside) {
    const auto larger = std::span(below).subspan(first);
    meter.spend(20 + 5 * larger.size());
    if (std::ranges::none_of(larger, [&](SetId other) { return includes(other, set); })) {
      below.push_back(set);
    }
  }
  return static_cast<uint32_t>(inside.size());
}

void link_sets(EventSets& sets, const Lists<Event>& events, std::span<const MinedSet* const> mined,
               unsigned threads, Budget& budget) {
  constexpr size_t kSetsPerJob = 256;
  sets.subsets.resize(sets.size());
  std::vector<uint64_t> signatures(sets.size());
  for (SetId set = 0; set < sets.size(); ++set) {
    for (const Event event : events[set]) signatures[set] |= uint64_t{1} << event % 64;
  }
  std::vector<Lists<SetId>> pieces((sets.size() + kSetsPerJob - 1) / kSetsPerJob);
  parallel_for(threads, pieces.size(), budget.control(), [&](size_t index, unsigned) {
    Meter meter(budget);
    const size_t end = std::min(sets.size(), (index + 1) * kSetsPerJob);
    for (auto set = static_cast<SetId>(index * kSetsPerJob); set < end; ++set) {
      sets.subsets[set] = find_below(sets, events, signatures, set, mined[set]->itemsets,
                                     pieces[index].items, meter);
      pieces[index].close();
    }
    meter.flush();
  });
  const auto links = [&](bool upward) {
    return Lists<SetId>::grouped(sets.size(), [&](auto put) {
      for (SetId outer = 0; outer < sets.size(); ++outer) {
        budget.control().check_at(outer);
        for (const SetId inner : pieces[outer / kSetsPerJob][outer % kSetsPerJob]) {
          upward ? put(inner, outer) : put(outer, inner);
        }
      }
    });
  };
  sets.below = links(false);
  sets.above = links(true);
}

}  // namespace

EventSets find_event_sets(const Timeline& timeline, const Query& query, const Pruning& pruning,
                          unsigned threads, Budget& budget) {
  const std::vector<MinedSets> shares = mine_sets(timeline, query, pruning, threads, budget);
  const std::vector<const MinedSet*> mined = in_label_order(shares, budget.control());
  EventSets sets;
  for (const MinedSet* set : mined) {
    sets.events.items.insert(sets.events.items.end(), set->events.begin(), set->events.end());
    sets.events.close();
    sets.support.push_back(set->support);
    budget.control().check_at(sets.size());
  }
  sets.by_itemset = sets_by_itemset(mined, timeline.itemsets.size(), threads, budget);
  if (query.parents.empty()) {
    link_sets(sets, sets.events, mined, threads, budget);
  } else {
    link_sets(sets, with_ancestors(sets.events, query, budget.control()), mined, threads, budget);
  }
  return sets;
}

}  // namespace epimine
