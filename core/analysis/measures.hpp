// The occurrences of an episode, and the ways of counting them.
#pragma once

#include <utility>
#include <vector>

#include "analysis/matcher.hpp"
#include "pattern/pattern.hpp"

namespace epimine::analysis {

// One entry for each start, ordered by group and time.
struct Occurrences {
  std::vector<uint32_t> group;
  std::vector<Time> start;
  std::vector<Time> end;
  // The times of each occurrence's steps in turn, and where each occurrence begins among them.
  std::vector<Time> step_times;
  std::vector<int32_t> offsets;
};

// These two are about the job's first episode.
Occurrences occurrences(const Job& job);
// As its high and low 64 bits. Windows are placed at the multiples of `unit`.
std::pair<uint64_t, uint64_t> support(const Job& job, Measure measure, uint64_t unit);

// The same two for a pattern.
Occurrences occurrences(const Sequence& sequence, const pattern::Pattern& pattern,
                        Control& control);
std::pair<uint64_t, uint64_t> support(const Sequence& sequence, const pattern::Pattern& pattern,
                                      Measure measure, uint64_t unit, Control& control);

// One for each episode.
std::vector<int64_t> head_supports(const Job& job);

}  // namespace epimine::analysis
