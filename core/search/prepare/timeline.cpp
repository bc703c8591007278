#include "search/prepare/timeline.hpp"

#include <algorithm>
#include <bit>
#include <mutex>
#include <numeric>

#include "runtime/gallop.hpp"
#include "runtime/parallel.hpp"
#include "search/prepare/twins.hpp"

namespace epimine {
namespace {

// Chunks are what threads share out. Their size must not depend on the thread count, since it
// decides which windows are folded, and so the work.
constexpr size_t kChunkTicks = 1 << 15;
constexpr size_t kFewItems = 12;

struct Chunk {
  std::vector<Tick> origin;
  std::vector<Itemset>
      itemset;  // an itemset of several items counts from the item count, chunk by chunk
  Lists<Item> itemsets;
  std::vector<Weight> itemset_ticks;
  Tick ticks_read = 0;
  size_t first_tick = 0, first_itemset = 0, first_item = 0;
};

std::vector<Event> kept_events(const Sequence& sequence, const Query& query) {
  const auto support = [&](Event event) { return sequence.locations(event).size(); };
  std::vector<Event> events;
  bool any_head = false;
  for (Event event = 0; event < sequence.distinct_events(); ++event) {
    const bool frequent = support(event) >= query.min_support;
    any_head |= frequent;
    if (frequent || query.rare_steps) events.push_back(event);
  }
  if (!any_head) events.clear();
  if (!query.parents.empty()) {
    std::vector<uint32_t> depths(query.parents.size());
    for (const Event event : events) query.for_ancestors(event, [&](Event) { ++depths[event]; });
    std::ranges::stable_sort(events, std::greater{}, [&](Event event) { return depths[event]; });
  }
  std::ranges::stable_sort(events, {}, support);
  return events;
}

// Turns the location lists between two ticks into one itemset for each tick that keeps an event.
// All ticks start at the root of a trie, and each item moves those that hold it one node down, so
// equal ticks end at the same node.
Chunk read_chunk(const Sequence& sequence, std::span<const Event> events, Tick begin, Tick end,
                 Meter& meter) {
  constexpr uint32_t kNone = UINT32_MAX;
  struct Node {
    uint32_t parent;
    Item item;
  };
  struct Child {
    Item item;  // the last that left the node
    uint32_t node;
  };
  std::vector<std::span<const Tick>> slices;
  size_t total = 0;
  for (const Event event : events) {
    const auto ticks = sequence.locations(event);
    const auto first = std::ranges::lower_bound(ticks, begin);
    total += slices.emplace_back(first, std::lower_bound(first, ticks.end(), end)).size();
    meter.spend(30 + 4 * slices.back().size());
  }
  meter.control().expect(20 * total);
  // A few items get a whole trie at once, in which a node's number has a bit for each of its items.
  const bool is_whole = slices.size() <= kFewItems;
  uint32_t count = is_whole ? uint32_t{1} << slices.size() : 1;
  Buffer<Node> nodes(is_whole ? count : total + 2);
  Buffer<Child> children(is_whole ? 1 : total + 2);
  std::vector<uint32_t> node_of(end - begin);
  children[0] = {kNone, 0};
  for (Item item = 0; is_whole && item < slices.size(); ++item) {
    const uint32_t bit = uint32_t{1} << item;
    for (uint32_t parent = 0; parent < bit; ++parent) nodes[parent | bit] = {parent, item};
    for (const Tick tick : slices[item]) node_of[tick - begin] |= bit;
  }
  for (Item item = 0; !is_whole && item < slices.size(); ++item) {
    for (const Tick tick : slices[item]) {
      // A new node is always written, and kept by moving on, so that the loop has no branch.
      const uint32_t parent = node_of[tick - begin];
      const Child last = children[parent];
      const uint32_t is_new = last.item != item;
      const uint32_t node = last.node + ((count - last.node) & (0 - is_new));
      nodes[count] = {parent, item};
      children[count] = {kNone, 0};
      children[parent] = {item, node};
      node_of[tick - begin] = node;
      count += is_new;
    }
    meter.control().check_at(item);
  }

  Chunk chunk;
  chunk.ticks_read = end - begin;
  chunk.origin.resize(node_of.size());
  size_t filled = 0;
  for (Tick row = 0; row < node_of.size(); ++row) {
    chunk.origin[filled] = begin + row;
    filled += (node_of[filled] = node_of[row]) != 0;
  }
  chunk.origin.resize(filled);
  node_of.resize(filled);
  std::vector<Itemset> itemset_of(count, kNone);
  Buffer<Item>& items = chunk.itemsets.items;
  for (uint32_t& node : node_of) {
    Itemset& itemset = itemset_of[node];
    if (itemset == kNone && nodes[node].parent == 0) itemset = nodes[node].item;
    if (itemset == kNone) {
      itemset = static_cast<Itemset>(events.size() + chunk.itemsets.size());
      for (uint32_t at = node; at != 0; at = nodes[at].parent) items.push_back(nodes[at].item);
      std::reverse(items.data() + chunk.itemsets.starts.back(), items.data() + items.size());
      chunk.itemsets.close();
    }
    node = itemset;
  }
  chunk.itemset = std::move(node_of);
  chunk.itemset.shrink_to_fit();
  chunk.origin.shrink_to_fit();
  chunk.itemset_ticks.resize(events.size() + chunk.itemsets.size());
  for (const Itemset itemset : chunk.itemset) ++chunk.itemset_ticks[itemset];
  meter.spend(3 * size_t{end - begin} + 3 * items.size());
  return chunk;
}

// Returns the tick of the sequence for each tick of the timeline.
Buffer<Tick> join_chunks(std::vector<Chunk>& chunks, Timeline& timeline, unsigned threads,
                         Control& control) {
  const size_t singles = timeline.events.size();
  size_t ticks = 0, itemsets = singles, items = singles;
  for (Chunk& chunk : chunks) {
    chunk.first_tick = std::exchange(ticks, ticks + chunk.itemset.size());
    chunk.first_itemset = std::exchange(itemsets, itemsets + chunk.itemsets.size());
    chunk.first_item = std::exchange(items, items + chunk.itemsets.items.size());
  }
  control.expect(16 * ticks + 8 * itemsets + 4 * items);
  Buffer<Tick> origin(ticks);
  timeline.itemset.resize(ticks);
  timeline.itemsets.starts.resize(itemsets + 1);
  timeline.itemsets.items.resize(items);
  timeline.itemset_ticks.resize(itemsets);
  std::fill_n(timeline.itemset_ticks.data(), singles, 0);
  std::iota(timeline.itemsets.starts.data(), timeline.itemsets.starts.data() + singles + 1,
            size_t{0});
  std::iota(timeline.itemsets.items.data(), timeline.itemsets.items.data() + singles, Item{0});

  std::mutex mutex;
  parallel_for(threads, chunks.size(), control, [&](size_t index, unsigned) {
    const Chunk chunk = std::move(chunks[index]);
    const auto shift = static_cast<Itemset>(chunk.first_itemset - singles);
    std::ranges::copy(chunk.origin, origin.data() + chunk.first_tick);
    std::ranges::transform(
        chunk.itemset, timeline.itemset.data() + chunk.first_tick,
        [&](Itemset itemset) { return itemset < singles ? itemset : itemset + shift; });
    std::ranges::copy(chunk.itemsets.items, timeline.itemsets.items.data() + chunk.first_item);
    for (size_t itemset = 1; itemset <= chunk.itemsets.size(); ++itemset) {
      timeline.itemsets.starts[chunk.first_itemset + itemset] =
          chunk.first_item + chunk.itemsets.starts[itemset];
    }
    std::ranges::copy(std::span(chunk.itemset_ticks).subspan(singles),
                      timeline.itemset_ticks.data() + chunk.first_itemset);
    const std::lock_guard lock(mutex);
    for (Itemset itemset = 0; itemset < singles; ++itemset)
      timeline.itemset_ticks[itemset] += chunk.itemset_ticks[itemset];
  });
  return origin;
}

void find_reaches(const Sequence& sequence, const Tick* origin, uint64_t window, Tick begin,
                  Tick end, Timeline& timeline) {
  const auto times = sequence.times();
  const auto groups = sequence.group_starts();
  const Tick* group_end = groups.data();
  const Tick size = timeline.size();
  for (Tick tick = begin, past = begin, limit = 0; tick < end; ++tick) {
    if (origin[tick] >= limit) {
      limit = *(group_end = gallop(group_end, groups.data() + groups.size(), origin[tick] + 1));
    }
    const auto inside = [&, start = times[origin[tick]]](Tick other) {
      return other < limit && elapsed(start, times[other]) < window;
    };
    if (tick == begin) {
      past = static_cast<Tick>(std::partition_point(origin + tick, origin + size, inside) - origin);
    }
    while (past < size && inside(origin[past])) ++past;
    timeline.reach[tick] = past - 1;
  }
}

// Also ends each window where two ticks lie too far apart for any episode to go on.
void find_gaps(const Sequence& sequence, const Tick* origin, const Query& query, Tick begin,
               Tick end, Timeline& timeline) {
  const auto gap = [origin, times = sequence.times()](Tick from, Tick to) {
    return elapsed(times[origin[from]], times[origin[to]]);
  };
  for (Tick tick = begin, near = 0, far = 0, linked = 0; tick < end; ++tick) {
    Tick& reach = timeline.reach[tick];
    linked = std::max(linked, tick);
    while (linked < reach && gap(linked, linked + 1) <= query.max_gap) ++linked;
    reach = linked;
    near = std::max(near, tick + 1);
    while (near <= reach && gap(tick, near) < query.min_gap) ++near;
    far = std::max(far, tick);
    while (far < reach && gap(tick, far + 1) <= query.max_gap) ++far;
    timeline.nearest[tick] = near;
    timeline.furthest[tick] = far;
  }
}

// Under gaps, equal windows must also allow the same ticks to follow each other. So a tick's token
// says that too. If it takes too many bits, few windows are equal, and there are no tokens.
Buffer<uint32_t> tokens_with_gaps(Tick begin, Tick end, const Timeline& timeline) {
  Buffer<uint32_t> tokens(end - begin);
  const Tick *const nearest = timeline.nearest.data(), *const furthest = timeline.furthest.data();
  uint32_t itemsets = 0, near = 0, far = 0;
  for (Tick tick = begin; tick < end; ++tick) {
    itemsets |= timeline.itemset[tick];
    near |= nearest[tick] - tick - 1;
    far |= furthest[tick] - tick;
  }
  const auto near_bits = std::bit_width(near), far_bits = std::bit_width(far);
  if (std::bit_width(itemsets) + near_bits + far_bits >= 32) return {};
  for (Tick tick = begin; tick < end; ++tick) {
    const uint32_t gaps = (nearest[tick] - tick - 1) << far_bits | (furthest[tick] - tick);
    tokens[tick - begin] = timeline.itemset[tick] << (near_bits + far_bits) | gaps;
  }
  return tokens;
}

// Moves the weight of each window that ends in the range to the first equal one.
void fold_windows(Tick begin, Tick end, Timeline& timeline, Meter& meter) {
  const Tick* const reach = timeline.reach.data() + begin;
  Weight* const weight = timeline.weight.data() + begin;
  auto tokens = std::span<const uint32_t>(timeline.itemset).subspan(begin, end - begin);
  Buffer<uint32_t> with_gaps;
  if (!timeline.nearest.empty()) tokens = with_gaps = tokens_with_gaps(begin, end, timeline);
  const auto inside =
      static_cast<size_t>(std::lower_bound(reach, reach + tokens.size(), end) - reach);
  std::fill(weight + inside, weight + (end - begin), 1);
  std::vector<size_t> firsts;
  Twins(tokens, inside, meter)
      .number_all([&](size_t index) -> Twins::Stretch { return {index, reach[index] + 1 - begin}; },
                  [&](size_t index, uint32_t number) {
                    if (number == firsts.size()) firsts.push_back(index);
                    weight[index] = 0;
                    ++weight[firsts[number]];
                  });
}

// Calls visit(first, end) for each longest run of ticks that lie in windows with weight.
template <class Visit>
void for_needed_runs(const Timeline& timeline, Tick begin, Tick end, Visit&& visit) {
  // A window that crosses into the range was not folded, and the last one reaches furthest.
  Tick first = begin, needed_to = begin == 0 ? 0 : timeline.reach[begin - 1] + 1;
  for (Tick tick = begin; tick < end; ++tick) {
    if (timeline.weight[tick] != 0) needed_to = timeline.reach[tick] + 1;
    if (tick < needed_to) continue;
    if (first < tick) visit(first, tick);
    first = tick + 1;
  }
  if (first < end) visit(first, end);
}

// Calls job(piece, begin, end) for ranges of the timeline's ticks.
template <class Job>
void for_pieces(const Timeline& timeline, unsigned threads, Control& control, Job&& job) {
  parallel_for(threads, (timeline.size() + kChunkTicks - 1) / kChunkTicks, control,
               [&](size_t piece, unsigned) {
                 const auto begin = static_cast<Tick>(piece * kChunkTicks);
                 job(piece, begin,
                     static_cast<Tick>(std::min<size_t>(begin + kChunkTicks, timeline.size())));
               });
}

// Drops the ticks that no window with weight needs, if they are many.
void drop_folded_ticks(Timeline& timeline, unsigned threads, Control& control) {
  std::vector<Tick> firsts(timeline.size() / kChunkTicks + 2);
  for_pieces(timeline, threads, control, [&](size_t piece, Tick begin, Tick end) {
    for_needed_runs(timeline, begin, end,
                    [&](Tick first, Tick past) { firsts[piece + 1] += past - first; });
  });
  std::partial_sum(firsts.begin(), firsts.end(), firsts.begin());
  const Tick kept = firsts.back();
  if (kept > timeline.size() - timeline.size() / 4) return;

  Buffer<Itemset> itemset(kept);
  const bool has_gaps = !timeline.nearest.empty();
  Buffer<Tick> reach(kept), nearest(has_gaps ? kept : 0), furthest(nearest.size());
  Buffer<Weight> weight(kept);
  for_pieces(timeline, threads, control, [&](size_t piece, Tick begin, Tick end) {
    Tick to = firsts[piece];
    for_needed_runs(timeline, begin, end, [&](Tick first, Tick past) {
      // A window that leaves the range has weight, so all of it is kept.
      const Tick last = past == end ? timeline.size() : past - 1;
      for (Tick tick = first; tick < past; ++tick, ++to) {
        itemset[to] = timeline.itemset[tick];
        weight[to] = timeline.weight[tick];
        reach[to] = to + (std::min(timeline.reach[tick], last) - tick);
        if (!has_gaps) continue;
        nearest[to] = std::min(to + (timeline.nearest[tick] - tick), reach[to] + 1);
        furthest[to] = std::min(to + (timeline.furthest[tick] - tick), reach[to]);
      }
    });
  });
  timeline.itemset = std::move(itemset);
  timeline.reach = std::move(reach);
  timeline.nearest = std::move(nearest);
  timeline.furthest = std::move(furthest);
  timeline.weight = std::move(weight);
}

}  // namespace

Timeline build_timeline(const Sequence& sequence, const Query& query, unsigned threads,
                        Budget& budget) {
  Control& control = budget.control();
  Timeline timeline;
  timeline.events = kept_events(sequence, query);
  if (timeline.events.empty()) return timeline;

  // Every chunk looks at every location list, so many events call for longer chunks.
  const size_t stride =
      std::max(kChunkTicks, std::min<size_t>(8 * timeline.events.size(), 1 << 21));
  std::vector<Chunk> chunks((sequence.tick_count() + stride - 1) / stride);
  parallel_for(threads, chunks.size(), control, [&](size_t index, unsigned) {
    if (index % query.sample != (std::min<size_t>(query.sample, chunks.size()) - 1) / 2) return;
    Meter meter(budget);
    const size_t end = std::min<size_t>((index + 1) * stride, sequence.tick_count());
    chunks[index] = read_chunk(sequence, timeline.events, static_cast<Tick>(index * stride),
                               static_cast<Tick>(end), meter);
    meter.flush();
  });
  std::erase_if(chunks, [](const Chunk& chunk) { return chunk.ticks_read == 0; });
  for (const Chunk& chunk : chunks) timeline.ticks_read += chunk.ticks_read;
  Buffer<Tick> origin = join_chunks(chunks, timeline, threads, control);

  timeline.reach.resize(timeline.size());
  timeline.weight.resize(timeline.size());
  timeline.nearest.resize(query.has_gaps() ? timeline.size() : 0);
  timeline.furthest.resize(timeline.nearest.size());
  for_pieces(timeline, threads, control, [&](size_t, Tick begin, Tick end) {
    Meter meter(budget);
    find_reaches(sequence, origin.data(), query.window, begin, end, timeline);
    if (query.has_gaps()) find_gaps(sequence, origin.data(), query, begin, end, timeline);
    fold_windows(begin, end, timeline, meter);
    meter.flush();
  });
  origin = Buffer<Tick>();
  drop_folded_ticks(timeline, threads, control);
  return timeline;
}

}  // namespace epimine
