// Where the event sets occur in the timeline, both ways round.
#pragma once

#include "search/event_sets.hpp"
#include "search/text.hpp"

namespace epimine {

struct SetIndex {
  // By tick: its sets. A tick that has none, which takes rare_steps, holds the number of sets.
  Text text;
  // The same with only the sets that include no other. Empty if that is all of them.
  Text smallest;
  Lists<Tick> ticks;  // by set
};

SetIndex index_sets(const Timeline& timeline, const EventSets& sets, unsigned threads,
                    Budget& budget);

}  // namespace epimine
