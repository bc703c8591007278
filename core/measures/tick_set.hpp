// A set of ticks that answers "which is the next one?" quickly.
#pragma once

#include <algorithm>
#include <bit>
#include <limits>
#include <span>
#include <vector>

#include "runtime/gallop.hpp"
#include "sequence/sequence.hpp"

namespace epimine::measures {

inline constexpr Tick kNoTick = std::numeric_limits<Tick>::max();

class TickSet {
 public:
  // Refers to `ticks`, which rise strictly.
  explicit TickSet(std::span<const Tick> ticks = {}) : ticks_(ticks) {}
  explicit TickSet(std::vector<Tick>&& ticks) : owned_(std::move(ticks)), ticks_(owned_) {}
  TickSet(TickSet&&) = default;
  TickSet& operator=(TickSet&&) = default;

  // Adds a bitmap, unless the set is too sparse among `tick_count` ticks to pay for one.
  void index(Tick tick_count);

  std::span<const Tick> ticks() const { return ticks_; }
  size_t bytes() const { return sizeof(*this) + 4 * owned_.capacity() + 8 * bits_.capacity(); }

  // Serves a series of searches whose `from` never falls and never passes the tick count.
  class Cursor {
   public:
    explicit Cursor(const TickSet& set)
        : ticks_(set.ticks_), bits_(set.bits_.empty() ? nullptr : set.bits_.data()) {}

    // The first tick from `from` on if that is below `limit`, and otherwise `limit` or more.
    Tick next(Tick from, Tick limit) {
      if (bits_) {
        const uint64_t* word = bits_ + from / 64;
        const uint64_t ahead = (word[0] >> (from % 64)) | (word[1] << 1 << (63 - from % 64));
        const auto distance = static_cast<Tick>(std::countr_zero(ahead | (uint64_t{1} << 63)));
        // One test, not two, so that the usual outcomes share a predictable branch.
        const Tick room = limit - from;
        if ((distance < room ? distance : room) < 63) return from + distance;
      }
      at_ = gallop(ticks_, at_, from);
      return at_ < ticks_.size() ? ticks_[at_] : kNoTick;
    }

    bool contains(Tick tick) {
      if (bits_) return (bits_[tick / 64] >> (tick % 64)) & 1;
      return next(tick, tick + 1) == tick;
    }

   private:
    std::span<const Tick> ticks_;
    const uint64_t* bits_;
    size_t at_ = 0;
  };

 private:
  std::vector<Tick> owned_;
  std::span<const Tick> ticks_;
  std::vector<uint64_t> bits_;
};

// The ticks that have all of `events`. ticks_of(event, searches) gives an event's TickSet.
template <class TicksOf>
TickSet intersect(const Sequence& sequence, std::span<const Event> events, TicksOf&& ticks_of) {
  const Event rarest =
      std::ranges::min(events, {}, [&](Event event) { return sequence.locations(event).size(); });
  const auto candidates = sequence.locations(rarest);
  if (events.size() == 1) return TickSet(candidates);
  std::vector<Tick> ticks(candidates.begin(), candidates.end());
  for (const Event event : events) {
    if (event == rarest) continue;
    const TickSet& others = ticks_of(event, ticks.size());
    TickSet::Cursor cursor(others);
    size_t kept = 0;
    for (const Tick tick : ticks) {
      ticks[kept] = tick;
      kept += cursor.contains(tick);
    }
    ticks.resize(kept);
  }
  ticks.shrink_to_fit();
  return TickSet(std::move(ticks));
}

}  // namespace epimine::measures
