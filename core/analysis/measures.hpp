// The occurrences of an episode, and the ways of counting them.
#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "analysis/matcher.hpp"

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

// These four are about the job's first episode.
Occurrences occurrences(const Job& job);
// The occurrences that contain no shorter one (MINEPI).
size_t minimal_support(const Job& job);
size_t non_overlapped_support(const Job& job);
// The windows [t, t + window) that hold an occurrence, for t a multiple of `unit` (WINEPI). The
// count is given as its high and low 64 bits.
std::pair<uint64_t, uint64_t> window_support(const Job& job, uint64_t unit);

// Each episode's support, counting only the starts before `start_before`.
std::vector<int64_t> head_supports(const Job& job, std::optional<Time> start_before);

// The most occurrences that share no time.
size_t count_non_overlapped(Lanes lanes);

}  // namespace epimine::analysis
