#include "search/prepare/set_index.hpp"

#include <algorithm>
#include <numeric>

#include "runtime/parallel.hpp"
#include "runtime/prefetch.hpp"

namespace epimine {
namespace {

constexpr size_t kCachedSets = 1 << 14;

}  // namespace

// Each thread takes a range of ticks. It counts first, so that all know where to write.
SetIndex index_sets(const Timeline& timeline, const EventSets& sets, unsigned threads,
                    Budget& budget) {
  const auto no_set = static_cast<SetId>(sets.size());
  const size_t ranges = std::min<size_t>(threads, timeline.size() / (16 * sets.size() + 4096) + 1);
  std::vector<std::vector<size_t>> cursors(ranges);
  SetIndex index;
  const auto for_ticks = [&](size_t range, auto&& visit) {
    Meter meter(budget);
    const size_t end = timeline.size() * (range + 1) / ranges;
    for (auto tick = static_cast<Tick>(timeline.size() * range / ranges); tick < end; ++tick) {
      // With very many sets, each tick would wait for several cache misses in a row.
      if (sets.size() > kCachedSets && tick + 24 < end) {
        prefetch(sets.start_of_itemset(timeline.itemset[tick + 24]));
        prefetch(sets.in_itemset(timeline.itemset[tick + 16]).data());
        for (const SetId set : sets.in_itemset(timeline.itemset[tick + 8])) {
          prefetch(cursors[range].data() + set);
        }
        for (const SetId set : sets.in_itemset(timeline.itemset[tick + 4])) {
          if (!index.ticks.items.empty()) prefetch(index.ticks.items.data() + cursors[range][set]);
        }
      }
      const auto here = sets.in_itemset(timeline.itemset[tick]);
      visit(tick, here.empty() ? std::span(&no_set, 1) : here);
      meter.spend(4 + here.size());
    }
    meter.flush();
  };

  std::vector<char> is_smallest(sets.size() + 1, true);
  for (SetId set = 0; set < no_set; ++set) is_smallest[set] = sets.subsets[set] == 0;

  parallel_for(threads, ranges, budget.control(), [&](size_t range, unsigned) {
    std::vector<size_t>& counts = cursors[range];
    counts.resize(sets.size() + 1);
    for_ticks(range, [&](Tick, std::span<const SetId> here) {
      for (const SetId set : here) ++counts[set];
    });
  });

  std::vector<size_t> first_tokens{0}, first_smallest{0};
  for (const std::vector<size_t>& counts : cursors) {
    first_smallest.push_back(std::inner_product(counts.begin(), counts.end(), is_smallest.begin(),
                                                first_smallest.back()));
    first_tokens.push_back(std::accumulate(counts.begin(), counts.end(), first_tokens.back()));
  }
  const bool needs_smallest = 3 * first_smallest.back() < 2 * first_tokens.back();
  size_t total = 0;
  for (SetId set = 0; set <= no_set; ++set) {
    for (std::vector<size_t>& counts : cursors) total += std::exchange(counts[set], total);
    index.ticks.starts.push_back(total);
  }
  budget.control().expect(8 * (total + timeline.size()));
  index.ticks.items.resize(total);
  index.text.items.resize(total);
  index.text.starts.resize(size_t{timeline.size()} + 1);
  if (needs_smallest) {
    index.smallest.items.resize(first_smallest.back());
    index.smallest.starts.resize(index.text.starts.size());
  }

  parallel_for(threads, ranges, budget.control(), [&](size_t range, unsigned) {
    size_t written = first_tokens[range], smallest = first_smallest[range];
    for_ticks(range, [&](Tick tick, std::span<const SetId> here) {
      Token first = 1;
      for (const SetId set : here) {
        index.text.items[written++] = set << 1 | std::exchange(first, 0);
        index.ticks.items[cursors[range][set]++] = tick;
      }
      index.text.starts[tick + 1] = written;
      if (!needs_smallest) return;
      first = 1;
      for (const SetId set : here) {
        if (is_smallest[set]) index.smallest.items[smallest++] = set << 1 | std::exchange(first, 0);
      }
      index.smallest.starts[tick + 1] = smallest;
    });
  });
  return index;
}

}  // namespace epimine
