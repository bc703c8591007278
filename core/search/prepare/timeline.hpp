// The sequence as the search sees it, and the first thing that a run builds. Events that cannot be
// in any frequent episode are left out, each time is replaced by the last tick that its window
// reaches, and equal windows are folded into one with a weight. The later stages then need to know
// nothing of times or groups, and a log that repeats itself becomes short.
#pragma once

#include <vector>

#include "runtime/storage.hpp"
#include "search/meter.hpp"
#include "search/query.hpp"

namespace epimine {

// A kept event, numbered by rising support, and before its ancestors.
using Item = uint32_t;
// A set of items that some tick holds exactly. Itemset i < item count is item i alone. Two itemsets
// may be equal.
using Itemset = uint32_t;

struct Timeline {
  std::vector<Event> events;  // by item
  Lists<Item> itemsets;
  Buffer<Weight> itemset_ticks;  // by itemset: how many ticks of the sequence are of it
  Tick ticks_read = 0;           // of the sequence: all of them, unless the query asks for a sample

  // By tick of the timeline:

  Buffer<Itemset> itemset;
  Buffer<Tick> reach;  // the last tick of the window that starts here; never falls
  // The first and last ticks of that window that the gaps allow for the next step. Neither ever
  // falls. Both are empty without gaps.
  Buffer<Tick> nearest, furthest;
  // How many ticks of the sequence start a window like this one. A tick of weight 0 is counted
  // elsewhere, stays because it lies in another's window, and may have its own cut short.
  Buffer<Weight> weight;

  Tick size() const { return static_cast<Tick>(itemset.size()); }
};

Timeline build_timeline(const Sequence& sequence, const Query& query, unsigned threads,
                        Budget& budget);

}  // namespace epimine
