// Where the event sets occur in the timeline: the sets of each tick, and the ticks of each set. It
// is the last thing that preparation builds. A head's builder takes the head's ticks from the
// second, and reads their windows in the first.
#pragma once

#include "search/prepare/event_sets.hpp"
#include "search/prepare/text.hpp"

namespace epimine {

struct SetIndex {
  // By tick: its sets. A tick that has none, which takes rare_steps, holds the number of sets.
  TokenText text;
  // The same with only the sets that include no other. Empty if they are most of the tokens
  // anyway, and then `text` serves for both.
  TokenText smallest;
  Lists<Tick> ticks;  // by set
};

SetIndex index_sets(const Timeline& timeline, const EventSets& sets, unsigned threads,
                    Budget& budget);

}  // namespace epimine
