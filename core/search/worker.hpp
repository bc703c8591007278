// The loop that each thread of a search runs: take a task from the scheduler, build its head if
// that is new, explore it, and give away subtrees whenever another thread is idle.
#pragma once

#include <atomic>
#include <functional>

#include "search/explore/receiver.hpp"
#include "search/scheduler.hpp"

namespace epimine {

// Running totals of all threads, for progress and statistics.
struct Counters {
  std::atomic<uint64_t> nodes{0}, lookahead_steps{0};
  std::atomic<uint64_t> heads_done{0}, bit_heads{0}, bound_heads{0};

  void clear() { nodes = lookahead_steps = heads_done = bit_heads = bound_heads = 0; }
};

// Searches below the heads of `jobs`, which must come by falling support. Thread i sends what it
// finds to receiver_of(i).
void explore_heads(const Problem& problem, const Pruning& pruning, std::span<const HeadJob> jobs,
                   unsigned threads, const std::function<Receiver&(unsigned)>& receiver_of,
                   Budget& budget, Counters& counters);

// A rival that dominates the head as it stands, or null.
const Rival* dominator_of(const Head& head, const Pruning& pruning);

}  // namespace epimine
