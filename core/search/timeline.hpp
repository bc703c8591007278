// The sequence as the search sees it: without the events that cannot matter, without times, and
// with repeated windows folded into one.
#pragma once

#include <vector>

#include "search/meter.hpp"
#include "search/query.hpp"
#include "search/storage.hpp"

namespace epimine {

// A kept event, numbered by rising support.
using Item = uint32_t;
// A set of items that some tick holds exactly. Kind i < item count is item i alone. Two kinds may
// be equal.
using Kind = uint32_t;

struct Timeline {
  std::vector<Event> events;  // by item
  Lists<Item> kinds;
  Buffer<Weight> kind_ticks;  // by kind: how many ticks of the sequence are of it

  // By tick of the timeline:

  Buffer<Kind> kind;
  Buffer<Tick> reach;  // the last tick of the window that starts here; never falls
  // How many ticks of the sequence start a window like this one. A tick of weight 0 is counted
  // elsewhere, stays because it lies in another's window, and may have its own cut short.
  Buffer<Weight> weight;

  Tick size() const { return static_cast<Tick>(kind.size()); }
};

Timeline build_timeline(const Sequence& sequence, const Query& query, unsigned threads,
                        Budget& budget);

}  // namespace epimine
