#include "count/prefix_tree.hpp"

#include <algorithm>
#include <numeric>

namespace epimine::count {

PrefixTree prefix_tree(const std::vector<std::vector<Edge>>& paths, std::vector<int64_t>& nodes) {
  std::vector<size_t> order(paths.size());
  std::iota(order.begin(), order.end(), size_t{0});
  std::ranges::sort(order, [&](size_t a, size_t b) { return paths[a] < paths[b]; });
  PrefixTree tree;
  nodes.resize(paths.size());
  std::span<const Edge> before;
  for (const size_t index : order) {
    const std::vector<Edge>& path = paths[index];
    for (auto edge = std::ranges::mismatch(path, before).in1; edge != path.end(); ++edge) {
      tree.edges.push_back(*edge);
      tree.depths.push_back(edge - path.begin());
    }
    nodes[index] = std::ssize(tree.edges) - 1;
    before = path;
  }
  return tree;
}

}  // namespace epimine::count
