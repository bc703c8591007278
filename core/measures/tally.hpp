// The ways of counting an episode's occurrences, which docs/definitions.md defines. The search and
// the analyses both count with a Tally, so a mined support is the one that the analyses give.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <utility>

#include "sequence/sequence.hpp"

namespace epimine {

enum class Measure { kHead, kMinimal, kNonOverlapped, kWindows };

// A count under any measure. Windows can far outnumber the ticks.
using Support = uint64_t;

namespace measures {

// A start, the earliest tick at which the steps so far can end, and the first tick past its window.
// In a list of lanes `start` rises, and neither `end` nor `limit` falls.
struct Lane {
  Tick start;
  Tick end;
  Tick limit;
};

using Lanes = std::span<const Lane>;

// What is counted. Windows are placed at the multiples of `unit`.
struct Rule {
  Measure measure = Measure::kHead;
  uint64_t window = 1, unit = 1;

  // The most that one occurrence adds.
  Support most_for_one() const {
    return measure == Measure::kWindows ? (window - 1) / unit + 1 : 1;
  }
};

// Takes the occurrences of one episode, in the order of their starts.
class Tally {
 public:
  Tally(const Sequence& sequence, Rule rule) : times_(sequence.times().data()), rule_(rule) {}

  void add(Lane lane) {
    switch (rule_.measure) {
      case Measure::kHead:
        ++count_;
        break;
      case Measure::kMinimal:
        // Of the starts that share an earliest end, only the last is minimal.
        count_ += std::exchange(after_, lane.end + 1) != lane.end + 1;
        break;
      case Measure::kNonOverlapped: {
        // Taking the occurrence that ends first is optimal, and they come in that order.
        const bool fits = lane.start >= after_;
        count_ += fits;
        after_ = fits ? lane.end + 1 : after_;
        break;
      }
      case Measure::kWindows:
        add_windows(lane);
    }
  }
  Tally& add(Lanes lanes) {
    for (const Lane lane : lanes) add(lane);
    return *this;
  }

  // The low and the high 64 bits.
  Support count() const { return count_; }
  uint64_t overflow() const { return overflow_; }

 private:
  // An occurrence lies in the windows placed in (end - window, start]. Both bounds only rise, so
  // what it adds is the part of that range after the previous start.
  void add_windows(Lane lane) {
    const Time start = times_[lane.start];
    uint64_t range = rule_.window - elapsed(start, times_[lane.end]);
    if (lane.start < after_) range = std::min(range, elapsed(last_start_, start));
    after_ = lane.limit;
    last_start_ = start;
    if (const uint64_t unit = rule_.unit; unit != 1) {
      const uint64_t past_multiple = start >= 0 ? static_cast<uint64_t>(start) % unit
                                                : unit - 1 - static_cast<uint64_t>(~start) % unit;
      range = range <= past_multiple ? 0 : (range - past_multiple - 1) / unit + 1;
    }
    count_ += range;
    overflow_ += count_ < range;
  }

  const Time* times_;
  Rule rule_;
  Support count_ = 0;
  uint64_t overflow_ = 0;
  Tick after_ = 0;  // the tick past the last occurrence that was counted, or past its window
  Time last_start_ = 0;
};

}  // namespace measures
}  // namespace epimine
