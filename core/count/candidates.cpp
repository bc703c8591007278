#include "count/candidates.hpp"

#include <algorithm>
#include <stdexcept>

namespace epimine::count {

Candidates::Candidates(Event event_bound, Constraints constraints) : constraints_(constraints) {
  nodes_.push_back({0, 0, kAbsent, 1, event_bound});
  for (Event event = 0; event < event_bound; ++event) {
    nodes_.push_back({kUncounted, starting(event), kRoot});
  }
}

size_t Candidates::uncounted_size() const {
  return static_cast<size_t>(std::ranges::count(nodes_, kUncounted, &Node::support));
}

size_t Candidates::frequent_size(int64_t min_support) const {
  return static_cast<size_t>(std::count_if(
      nodes_.begin() + 1, nodes_.end(), [&](const Node& x) { return x.support >= min_support; }));
}

// In depth-first order, with each node's depth.
template <class Visit>
void Candidates::for_each_uncounted_prefix(Visit visit) const {
  std::vector<bool> wanted(nodes_.size());
  for (size_t node = nodes_.size() - 1; node > kRoot; --node) {
    if (wanted[node] || nodes_[node].support == kUncounted) {
      wanted[node] = wanted[nodes_[node].parent] = true;
    }
  }
  std::vector<std::pair<Index, int64_t>> stack{{kRoot, -1}};
  while (!stack.empty()) {
    const auto [index, depth] = stack.back();
    stack.pop_back();
    if (index != kRoot) visit(index, depth);
    const Node& node = nodes_[index];
    for (Index next = node.first_child + node.child_count; next-- > node.first_child;) {
      if (wanted[next]) stack.emplace_back(next, depth + 1);
    }
  }
}

PrefixTree Candidates::uncounted() const {
  PrefixTree tree;
  for_each_uncounted_prefix([&](Index node, int64_t depth) {
    tree.edges.push_back(nodes_[node].edge);
    tree.depths.push_back(depth);
  });
  return tree;
}

void Candidates::record(std::span<const int64_t> supports) {
  std::vector<Index> counted;
  for_each_uncounted_prefix([&](Index node, int64_t) { counted.push_back(node); });
  if (counted.size() != supports.size()) throw std::invalid_argument("these are other supports");
  for (size_t place = 0; place < counted.size(); ++place) {
    nodes_[counted[place]].support = supports[place];
  }
}

void Candidates::forget_supports() {
  for (size_t node = 1; node < nodes_.size(); ++node) nodes_[node].support = kUncounted;
}

Candidates::Index Candidates::child(Index node, Edge edge) const {
  if (node == kAbsent) return kAbsent;
  const auto first = nodes_.begin() + nodes_[node].first_child;
  const auto last = first + nodes_[node].child_count;
  const auto found = std::ranges::lower_bound(first, last, edge, {}, &Node::edge);
  return found != last && found->edge == edge ? static_cast<Index>(found - nodes_.begin())
                                              : kAbsent;
}

Candidates::Index Candidates::follow(Index node, std::span<const Edge> edges) const {
  for (const Edge edge : edges) node = child(node, edge);
  return node;
}

void Candidates::path_to(Index node, std::vector<Edge>& path) const {
  path.clear();
  for (; node != kRoot; node = nodes_[node].parent) path.push_back(nodes_[node].edge);
  std::ranges::reverse(path);
}

// If the event that goes had started a step, the next one does so.
Candidates::Index Candidates::reduction(std::span<const Edge> path, size_t place) const {
  const Index before = follow(kRoot, path.first(place));
  if (place + 1 == path.size()) return before;
  const Edge next = path[place + 1];
  return follow(child(before, starts_step(path[place]) ? starting(event_of(next)) : next),
                path.subspan(place + 2));
}

// The edges that make a candidate of a frequent episode, in order.
void Candidates::list_growths(Index node, int64_t min_support, std::vector<Edge>& growths) const {
  growths.clear();
  std::vector<Edge> path;
  path_to(node, path);
  if (path.size() == constraints_.max_size) return;
  const auto is_frequent = [&](Index x) {
    return x != kAbsent && nodes_[x].support >= min_support;
  };

  std::vector<Index> reductions;
  for (size_t place = 0; place + 1 < path.size(); ++place) {
    if (place || !starts_step(path[1])) reductions.push_back(reduction(path, place));
  }
  size_t step_start = path.size() - 1;
  while (!starts_step(path[step_start])) --step_start;
  const Index last_step = follow(kRoot, std::span(path).subspan(step_start));
  const auto consider = [&](Edge edge) {
    const bool step_is_frequent = starts_step(edge)
                                      ? is_frequent(child(kRoot, edge))
                                      : !step_start || is_frequent(child(last_step, edge));
    if (step_is_frequent &&
        std::ranges::all_of(reductions, [&](Index x) { return is_frequent(child(x, edge)); })) {
      growths.push_back(edge);
    }
  };

  // Without this episode's last event, a growth is one of its siblings.
  const Node& parent = nodes_[nodes_[node].parent];
  for (Index sibling = parent.first_child; sibling < parent.first_child + parent.child_count;
       ++sibling) {
    if (!is_frequent(sibling)) continue;
    const Edge edge = nodes_[sibling].edge;
    const Event event = event_of(edge);
    if (!constraints_.repeats && std::ranges::find(path, event, event_of) != path.end()) continue;
    if (!constraints_.serial && event > event_of(path.back()) &&
        starts_step(edge) == starts_step(path.back())) {
      consider(joining(event));
    }
    if (starts_step(edge)) consider(edge);
  }
  std::ranges::sort(growths);
}

bool Candidates::grow(int64_t min_support, uint64_t most, Control& control) {
  std::vector<Node> grown{nodes_[kRoot]};
  // The same episode's node before, if it had one.
  std::vector<Index> before{kRoot};
  std::vector<Edge> growths;
  for (Index index = kRoot; index < grown.size(); ++index) {
    if (index == kRoot) {
      for (Event event = 0; event < nodes_[kRoot].child_count; ++event) {
        growths.push_back(starting(event));
      }
    } else if (grown[index].support >= min_support) {
      control.check();
      list_growths(before[index], min_support, growths);
    } else {
      continue;
    }
    if (grown.size() - 1 + growths.size() > std::min<uint64_t>(most, INT32_MAX)) return false;
    grown[index].first_child = static_cast<Index>(grown.size());
    grown[index].child_count = static_cast<Index>(growths.size());
    for (const Edge edge : growths) {
      const Index known = child(before[index], edge);
      grown.push_back({known == kAbsent ? kUncounted : nodes_[known].support, edge, index});
      before.push_back(known);
    }
  }
  nodes_ = std::move(grown);
  return true;
}

// An episode is maximal unless it is a reduction of a frequent one, here also by its whole head.
FrequentEpisodes Candidates::frequent(int64_t min_support, bool maximal, Control& control) const {
  std::vector<bool> wanted(nodes_.size());
  for (Index node = 1; node < nodes_.size(); ++node)
    wanted[node] = nodes_[node].support >= min_support;
  std::vector<Edge> path;
  for (Index node = 1; maximal && node < nodes_.size(); ++node) {
    if (nodes_[node].support < min_support) continue;
    control.check();
    path_to(node, path);
    for (size_t place = 0; place < path.size(); ++place) {
      if (const Index reduced = reduction(path, place); reduced != kAbsent) wanted[reduced] = false;
    }
  }

  FrequentEpisodes found;
  for (Index node = 1; node < nodes_.size(); ++node) {
    if (!wanted[node]) continue;
    path_to(node, path);
    if (found.events.size() + path.size() > INT32_MAX) throw std::bad_alloc();
    for (size_t place = 0; place < path.size(); ++place) {
      found.events.push_back(event_of(path[place]));
      if (place + 1 == path.size() || starts_step(path[place + 1])) {
        found.step_offsets.push_back(static_cast<int32_t>(found.events.size()));
      }
    }
    found.episode_offsets.push_back(static_cast<int32_t>(found.step_offsets.size() - 1));
    found.supports.push_back(nodes_[node].support);
    found.lengths.push_back(std::ranges::count_if(path, starts_step));
    found.sizes.push_back(std::ssize(path));
  }
  return found;
}

}  // namespace epimine::count
