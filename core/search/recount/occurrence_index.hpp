// What counting under another measure than head support needs of the whole sequence. The timeline
// will not do: it has dropped the times, and has folded windows that these measures tell apart.
#pragma once

#include <mutex>
#include <vector>

#include "measures/tally.hpp"
#include "measures/tick_set.hpp"
#include "search/prepare/event_sets.hpp"

namespace epimine {

class OccurrenceIndex {
 public:
  OccurrenceIndex(const Sequence& sequence, const EventSets& sets, measures::Rule rule,
                  Control& control);

  measures::Tally tally() const { return {sequence_, rule_}; }
  const measures::Rule& rule() const { return rule_; }
  Tick tick_count() const { return sequence_.tick_count(); }

  // The occurrence of a single step at `tick`.
  measures::Lane lane_at(Tick tick) const { return {tick, tick, limits_[tick]}; }

  // Each set's ticks are listed when they are first asked for, by any thread.
  const measures::TickSet& ticks_of(SetId set, Control& control) const;

 private:
  struct Entry {
    std::mutex mutex;
    std::atomic<bool> is_filled{false};
    measures::TickSet ticks;
  };

  template <class Make>
  const measures::TickSet& filled(Entry& entry, Make&& make) const;
  const measures::TickSet& ticks_of_event(Event event) const;

  const Sequence& sequence_;
  const EventSets& sets_;
  measures::Rule rule_;
  Buffer<Tick> limits_;  // by tick
  mutable std::vector<Entry> by_set_, by_event_;
};

// The support of each event on its own.
std::vector<Support> event_supports(const Sequence& sequence, measures::Rule rule,
                                    Control& control);

}  // namespace epimine
