// The definitions of docs/definitions.md by brute force. It shares no logic with the search.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

namespace oracle {

using Step = uint32_t;  // Bit e stands for event e.
using Episode = std::vector<Step>;
using Supports = std::map<Episode, int64_t>;

struct Tick {
  uint32_t group;
  int64_t time;
  Step events;
};

// Ordered by group, then by time.
using Log = std::vector<Tick>;

struct Rules {
  uint64_t window = 1;
  int64_t min_support = 1;
  bool rare_steps = false;
  int max_size = 0;
  bool repeats = true;
  bool serial = false;
  bool non_overlapped = false;
  uint64_t min_gap = 1, max_gap = UINT64_MAX;
  std::vector<uint32_t> parents{};  // by event, itself if it has none; or empty
};

int size_of(const Episode& episode);
// The step and the ancestors of its events.
Step implied(Step step, const Rules& rules);
int64_t support(const Log& log, const Episode& episode, const Rules& rules);
// Nothing if there are more than `most`.
std::optional<Supports> frequent(const Log& log, const Rules& rules, size_t most);
Supports maximal(const Supports& frequent, const Rules& rules);
Supports closed(const Supports& frequent, const Rules& rules);

}  // namespace oracle
