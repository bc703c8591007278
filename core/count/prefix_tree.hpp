// Episodes as a tree with one event on each edge, so that a common prefix is matched once.
// `a -> {b, c}` is the path: a starts a step, b starts a step, c joins it.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "sequence/sequence.hpp"

namespace epimine::count {

// An event, and whether it starts a step or joins the last one.
using Edge = uint32_t;

inline Edge starting(Event event) { return event << 1 | 1; }
inline Edge joining(Event event) { return event << 1; }
inline Event event_of(Edge edge) { return edge >> 1; }
inline bool starts_step(Edge edge) { return edge & 1; }

// The nodes in depth-first order, each as its edge and its number of ancestors.
struct PrefixTree {
  std::vector<int64_t> edges, depths;
};

// The tree of episodes that are given as paths. `nodes` gets the node of each.
PrefixTree prefix_tree(const std::vector<std::vector<Edge>>& paths, std::vector<int64_t>& nodes);

}  // namespace epimine::count
