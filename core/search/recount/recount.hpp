// Counts the episode being visited, and its growths, under another measure than head support. It
// keeps the occurrences of each prefix, in the ticks of the whole sequence. It does not use the
// matcher of core/pattern, for speed: a node adds one step to what its parent matched, where the
// matcher would start again from the head.
#pragma once

#include <vector>

#include "search/heads/head.hpp"
#include "search/recount/occurrence_index.hpp"

namespace epimine {

class Recount {
 public:
  // Starts at the head alone.
  Recount(const OccurrenceIndex& index, SetId head, Meter& meter);

  size_t depth() const { return sets_.size() - 1; }
  Support support() const { return levels_[depth()].support; }

  void push(SetId set);
  void pop() { sets_.pop_back(); }

  // Whether the support reaches `goal` with `set` as a new step before `level`, or in place of the
  // step there. A level one past the last appends it.
  bool reaches(Support goal, SetId set, size_t level, bool inserts);

 private:
  struct Level {
    Buffer<measures::Lane> lanes;  // none for the head, whose ticks say it all
    Support support;
  };

  template <class Visit>
  auto with_lanes(size_t level, SetId head, Visit&& visit);

  const OccurrenceIndex& index_;
  Meter& meter_;
  std::vector<SetId> sets_;
  std::vector<Level> levels_;
  std::vector<measures::TickSet::Cursor> cursors_;
};

}  // namespace epimine
