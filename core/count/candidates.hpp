// The episodes whose supports must be known to tell all frequent ones, after Toivonen's
// sampling method.
//
// A *reduction* of an episode lacks one of its events. Unless that takes the whole head away, it
// starts wherever the episode does, and so has at least its support. A *candidate* is an episode
// whose steps are frequent on their own and whose reductions with a head are all frequent. Every
// frequent episode is therefore a candidate once the smaller ones are counted, and when no
// candidate is uncounted, all are known. This holds whatever was counted before, so a sample can
// choose what to count first, but cannot change the result.
#pragma once

#include "count/prefix_tree.hpp"
#include "runtime/control.hpp"

namespace epimine::count {

struct Constraints {
  // 0 is no limit.
  uint64_t max_size = 0;
  bool repeats = true, serial = false;
};

// In the layout of a search's result.
struct FrequentEpisodes {
  std::vector<int32_t> episode_offsets{0}, step_offsets{0};
  std::vector<Event> events;
  std::vector<int64_t> supports, lengths, sizes;
};

class Candidates {
 public:
  // At first, each event below `event_bound` on its own.
  Candidates(Event event_bound, Constraints constraints);

  size_t size() const { return nodes_.size() - 1; }
  size_t uncounted_size() const;
  size_t frequent_size(int64_t min_support) const;

  // The uncounted candidates, with their prefixes.
  PrefixTree uncounted() const;
  // Takes a support for each node of uncounted().
  void record(std::span<const int64_t> supports);
  // Makes all uncounted again, to be counted on other data.
  void forget_supports();
  // Becomes exactly the candidates that the known supports give, keeping those supports. Returns
  // false, and changes nothing, if they are more than `most`.
  bool grow(int64_t min_support, uint64_t most, Control& control);
  // For when grow() has left none uncounted.
  FrequentEpisodes frequent(int64_t min_support, bool maximal, Control& control) const;

 private:
  using Index = uint32_t;
  static constexpr Index kRoot = 0, kAbsent = ~Index{0};
  static constexpr int64_t kUncounted = -1;

  // In breadth-first order, so that a node's children lie together, ordered by their edges.
  struct Node {
    int64_t support;
    Edge edge;
    Index parent, first_child = 0, child_count = 0;
  };

  Index child(Index node, Edge edge) const;
  Index follow(Index node, std::span<const Edge> edges) const;
  void path_to(Index node, std::vector<Edge>& path) const;
  Index reduction(std::span<const Edge> path, size_t place) const;
  void list_growths(Index node, int64_t min_support, std::vector<Edge>& growths) const;
  template <class Visit>
  void for_each_uncounted_prefix(Visit visit) const;

  Constraints constraints_;
  std::vector<Node> nodes_;
};

}  // namespace epimine::count
