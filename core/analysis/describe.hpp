// When and where episodes occur, and how long they take.
#pragma once

#include <vector>

#include "analysis/matcher.hpp"

namespace epimine::analysis {

// Cuts the time from a sequence's first tick to its last into equal bins.
class Bins {
 public:
  // At most `most` bins, 2 or more. The width is a multiple of the grid that the times lie on, or
  // an even log would look striped.
  Bins(const Sequence& sequence, uint16_t most, Control& control);

  Time first() const { return first_; }
  Time last() const { return last_; }
  uint64_t width() const { return width_; }
  uint16_t count() const { return count_; }
  size_t of(Time time) const { return elapsed(first_, time) / width_; }

 private:
  Time first_ = 0;
  Time last_ = 0;
  uint64_t width_ = 1;
  uint16_t count_ = 1;
};

// One entry for each episode. One that never occurs has zeros.
struct Descriptions {
  std::vector<int64_t> non_overlapped;
  std::vector<int64_t> groups;
  std::vector<Time> first_seen;
  std::vector<Time> last_seen;
  std::vector<uint64_t> low_span;
  std::vector<uint64_t> high_span;
  std::vector<uint64_t> longest_span;
  // For each episode and bin, the starts in it, from 0 for none to kTimelinePeak for the most.
  std::vector<uint8_t> timelines;
};

inline constexpr uint64_t kTimelinePeak = 63;

// Scales the counts of the bins, of which one at least is not 0, to the levels of a timeline.
void draw_timeline(std::span<const uint32_t> counts, std::span<uint8_t> levels);

// Leaves the timelines out if there are no `bins`.
Descriptions describe(const Job& job, const Bins* bins);

// The number of events in each bin.
std::vector<int64_t> activity(const Sequence& sequence, const Bins& bins, Control& control);

}  // namespace epimine::analysis
