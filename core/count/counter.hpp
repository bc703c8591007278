// Counts the head supports of all episodes of a prefix tree. Supports add up over parts of a log,
// so one counter takes many parts in turn.
//
// The starts of each first event are taken 1,024 at a time, as the lanes of bit planes. Where
// windows are so long, or episodes so few, that laying out planes would cost more than it saves,
// each start is matched on its own by searching location lists. That path does not use the matcher
// of core/pattern, for speed: episodes share the match of their common prefix, where the matcher
// would take them one at a time.
#pragma once

#include <string>

#include "count/kernels.hpp"
#include "count/prefix_tree.hpp"
#include "count/windows.hpp"
#include "runtime/control.hpp"

namespace epimine::count {

class Counter {
 public:
  // Events are numbers below `event_bound`. `engine` is "auto", "bits" or "bounds", and `isa` is
  // "auto" or one of instruction_sets().
  Counter(const PrefixTree& tree, Event event_bound, const std::string& engine = "auto",
          const std::string& isa = "auto");

  // For each event, itself if the tree has it and otherwise -1.
  std::vector<int64_t> used_events() const;
  void add(const Windows& windows, Control& control);
  // For each node.
  const std::vector<int64_t>& counts() const { return counts_; }

 private:
  // The subtree of one first event.
  struct Head {
    uint32_t node, depth;
    // Those of its planes from 1 on. Plane 0 takes all other events, and is never read.
    std::vector<Event> events;
  };

  void index(const Windows& windows);
  std::span<const Tick> locations(Event event) const;
  void count_head(const Head& head, const Windows& windows, Control& control);
  bool suits_bits(const Head& head, const Windows& windows, std::span<const Tick> starts) const;
  void count_by_bits(const Head& head, const Windows& windows, std::span<const Tick> starts);
  void count_by_bounds(const Head& head, const Windows& windows, Tick start);

  const Event event_bound_;
  const std::string engine_;
  Kernel kernel_;
  std::vector<Node> nodes_;
  std::vector<Head> heads_;
  std::vector<int64_t> counts_;

  // Of the windows being counted.
  std::vector<uint32_t> location_starts_;
  std::vector<Tick> locations_, tick_of_row_;
  // Of the head being counted.
  std::vector<uint32_t> plane_of_event_;
  std::vector<Bits> planes_, stack_;
  std::vector<Slots> slots_;
  // For each depth of the path that is being matched on its own.
  struct Bound {
    Tick tick;
    Event event;
    uint32_t step_depth;
  };
  std::vector<Bound> bounds_;
};

}  // namespace epimine::count
