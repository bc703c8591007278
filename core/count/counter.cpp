#include "count/counter.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>

#include "runtime/prefetch.hpp"
#include "search/engines/instruction_sets.hpp"

namespace epimine::count {
namespace {

constexpr double kMostBlockBytes = 128 << 20;
// Rough costs in nanoseconds: of setting a bit, of a pass over a slot, and of a search in a list.
constexpr double kBitCost = 1, kSlotCost = 1.5, kSearchCost = 25;

Kernel kernel_for(const std::string& isa) {
  const std::vector<std::string> known = instruction_sets();
  const std::string& name = isa == "auto" ? known.back() : isa;
  if (std::ranges::find(known, name) == known.end()) {
    throw std::invalid_argument("this processor has no instruction set '" + name + "'");
  }
#ifdef EPIMINE_X86
  if (name == "avx2") return avx2_count;
#ifndef _MSC_VER
  if (name == "avx512") return avx512_count;
#endif
#endif
  return portable_count;
}

// Longest window first, so that a burst lengthens only the blocks of its own starts. Starts with
// equal windows stay in order, which is kind to the cache.
void sort_by_reach(std::vector<Tick>& starts, const Windows& windows) {
  uint32_t longest = 0;
  for (const Tick start : starts) longest = std::max(longest, windows.reach[start]);
  if (longest > 4 * starts.size()) {
    std::ranges::stable_sort(starts, std::greater<>(), [&](Tick t) { return windows.reach[t]; });
    return;
  }
  std::vector<uint32_t> places(size_t{longest} + 1);
  for (const Tick start : starts) ++places[longest - windows.reach[start]];
  std::exclusive_scan(places.begin(), places.end(), places.begin(), 0u);
  std::vector<Tick> sorted(starts.size());
  for (const Tick start : starts) sorted[places[longest - windows.reach[start]]++] = start;
  starts = std::move(sorted);
}

}  // namespace

Counter::Counter(const PrefixTree& tree, Event event_bound, const std::string& engine,
                 const std::string& isa)
    : event_bound_(event_bound),
      engine_(engine),
      kernel_(kernel_for(isa)),
      counts_(tree.edges.size()),
      plane_of_event_(event_bound) {
  std::vector<uint32_t> path;
  const auto leave = [&](size_t depth) {
    for (; path.size() > depth; path.pop_back()) {
      nodes_[path.back()].size = static_cast<uint32_t>(nodes_.size()) - path.back();
    }
    if (depth || heads_.empty()) return;
    for (const Event event : heads_.back().events) plane_of_event_[event] = 0;
  };
  for (uint32_t index = 0; index < tree.edges.size(); ++index) {
    const auto edge = static_cast<Edge>(tree.edges[index]);
    const auto depth = static_cast<uint32_t>(tree.depths.at(index));
    if (depth > path.size() || event_of(edge) >= event_bound) {
      throw std::invalid_argument("the prefix tree is damaged");
    }
    leave(depth);
    if (depth == 0) heads_.push_back({index, 0, {}});
    Head& head = heads_.back();
    head.depth = std::max(head.depth, depth + 1);
    uint32_t& plane = plane_of_event_[event_of(edge)];
    if (plane == 0) {
      head.events.push_back(event_of(edge));
      plane = static_cast<uint32_t>(head.events.size());
    }
    path.push_back(index);
    nodes_.push_back({plane, depth, 1, starts_step(edge)});
  }
  leave(0);
}

std::vector<int64_t> Counter::used_events() const {
  std::vector<int64_t> used(event_bound_, -1);
  for (const Head& head : heads_) {
    for (const Event event : head.events) used[event] = event;
  }
  return used;
}

void Counter::add(const Windows& windows, Control& control) {
  index(windows);
  std::ranges::fill(plane_of_event_, 0u);
  for (const Head& head : heads_) {
    uint32_t plane = 0;
    for (const Event event : head.events) plane_of_event_[event] = ++plane;
    count_head(head, windows, control);
    for (const Event event : head.events) plane_of_event_[event] = 0;
  }
}

void Counter::index(const Windows& windows) {
  // Counted two places on, so that filling moves each start to where it belongs.
  location_starts_.assign(size_t{event_bound_} + 2, 0);
  for (const Event event : windows.events) ++location_starts_.at(size_t{event} + 2);
  std::partial_sum(location_starts_.begin(), location_starts_.end(), location_starts_.begin());
  locations_.resize(windows.events.size());
  tick_of_row_.resize(windows.events.size());
  for (Tick tick = 0; tick < windows.tick_count(); ++tick) {
    for (uint32_t row = windows.offsets[tick]; row < windows.offsets[tick + 1]; ++row) {
      locations_[location_starts_[windows.events[row] + 1]++] = tick_of_row_[row] = tick;
    }
  }
}

std::span<const Tick> Counter::locations(Event event) const {
  return {locations_.data() + location_starts_[event],
          locations_.data() + location_starts_[event + 1]};
}

void Counter::count_head(const Head& head, const Windows& windows, Control& control) {
  std::vector<Tick> starts;
  for (const Tick tick : locations(head.events[0])) {
    if (windows.reach[tick]) starts.push_back(tick);
  }
  if (nodes_[head.node].size == 1) {
    counts_[head.node] += std::ssize(starts);
    return;
  }
  sort_by_reach(starts, windows);
  for (size_t first = 0; first < starts.size(); first += kLanes) {
    control.check();
    const std::span<const Tick> lanes(&starts[first],
                                      std::min<size_t>(kLanes, starts.size() - first));
    if (suits_bits(head, windows, lanes)) {
      count_by_bits(head, windows, lanes);
    } else {
      for (const Tick start : lanes) count_by_bounds(head, windows, start);
    }
  }
}

bool Counter::suits_bits(const Head& head, const Windows& windows,
                         std::span<const Tick> starts) const {
  const double width = windows.reach[starts[0]], nodes = nodes_[head.node].size;
  const auto planes = static_cast<double>(head.events.size() + 2 * head.depth + 3);
  if (planes * width * sizeof(Bits) > kMostBlockBytes) return false;
  if (engine_ != "auto") return engine_ == "bits";
  const Tick middle = starts[starts.size() / 2];
  const double rows = windows.offsets[middle + windows.reach[middle]] - windows.offsets[middle];
  const auto lanes = static_cast<double>(starts.size());
  return lanes * rows * kBitCost + (planes + nodes) * width * kSlotCost <
         lanes * nodes * kSearchCost;
}

void Counter::count_by_bits(const Head& head, const Windows& windows,
                            std::span<const Tick> starts) {
  const size_t width = windows.reach[starts[0]];
  planes_.assign((head.events.size() + 1) * width, Bits{});
  stack_.resize(std::max(stack_.size(), 2 * (size_t{head.depth} + 1) * width));
  slots_.resize(size_t{head.depth} + 1);
  Bits* const planes = planes_.data();
  const uint32_t* const plane_of = plane_of_event_.data();
  const Event* const events = windows.events.data();
  const Tick* const ticks = tick_of_row_.data();
  // A loop of its own, so that the lanes' cache misses overlap.
  uint32_t firsts[kLanes], ends[kLanes];
  for (size_t lane = 0; lane < starts.size(); ++lane) {
    firsts[lane] = windows.offsets[starts[lane]];
    ends[lane] = windows.offsets[starts[lane] + windows.reach[starts[lane]]];
  }
  for (size_t lane = 0; lane < starts.size(); ++lane) {
    const size_t ahead = std::min(lane + 6, starts.size() - 1);
    for (const uint32_t row : {firsts[ahead], ends[ahead] - 1}) {
      prefetch(events + row);
      prefetch(ticks + row);
    }
    const Tick start = starts[lane];
    const uint64_t bit = uint64_t{1} << lane % 64;
    for (uint32_t row = firsts[lane], end = ends[lane]; row < end; ++row) {
      planes[plane_of[events[row]] * width + (ticks[row] - start)].words[lane / 64] |= bit;
    }
  }
  kernel_(&nodes_[head.node], {planes, static_cast<uint32_t>(width), stack_.data(), slots_.data()},
          &counts_[head.node]);
}

// Each node's bound is the earliest tick at which its last step can lie.
void Counter::count_by_bounds(const Head& head, const Windows& windows, Tick start) {
  bounds_.resize(head.depth);
  bounds_[0] = {start, head.events[0], 0};
  ++counts_[head.node];
  for (uint32_t index = head.node + 1; index < head.node + nodes_[head.node].size;) {
    const Node& node = nodes_[index];
    const Bound& parent = bounds_[node.depth - 1];
    const Event event = head.events[node.plane - 1];
    const uint32_t step_depth = node.starts_step ? node.depth : parent.step_depth;
    const Tick end = start + (step_depth ? windows.reach[start] : 1);
    const auto has_step = [&](Tick tick) {
      const auto events = windows.events_at(tick);
      return std::all_of(bounds_.begin() + step_depth, bounds_.begin() + node.depth,
                         [&](const Bound& bound) {
                           return std::ranges::find(events, bound.event) != events.end();
                         });
    };
    const auto ticks = locations(event);
    auto tick = std::ranges::lower_bound(ticks, parent.tick + node.starts_step);
    while (tick != ticks.end() && *tick < end && !has_step(*tick)) ++tick;
    if (tick == ticks.end() || *tick >= end) {
      index += node.size;
      continue;
    }
    bounds_[node.depth] = {*tick, event, step_depth};
    ++counts_[index++];
  }
}

}  // namespace epimine::count
