// The leaves of a census by their steps, and which of them are struck out. The hash is a
// polynomial, so that of an episode with one step changed or dropped takes constant time.
#pragma once

#include <atomic>
#include <vector>

#include "search/explore/results.hpp"

namespace epimine {

// A census keeps its episodes in pages, which never move, and which threads share out.
using Page = std::vector<Found>;
inline constexpr size_t kPageEpisodes = 1 << 11;

class LeafTable {
 public:
  // `pages` must outlive this.
  LeafTable(std::span<const Page* const> pages, const EventSets& sets, Control& control);

  // Strikes out the leaves of which `found` is a growth. May be called from several threads.
  void strike_reductions(const Found& found, bool is_leaf);

  bool is_struck(size_t page, size_t index) const { return struck_[page * kPageEpisodes + index]; }

 private:
  using Steps = std::span<const SetId>;
  struct Slot {
    uint32_t tag = 0;
    uint32_t number = 0;  // plus one; 0 is a free slot
  };

  Slot& slot_at(size_t place) { return slots_[place & (slots_.size() - 1)]; }
  void strike(uint64_t hash, Steps front, Steps middle, Steps back);

  std::span<const Page* const> pages_;
  const EventSets& sets_;
  std::vector<Slot> slots_;
  std::vector<std::atomic<bool>> struck_;
};

}  // namespace epimine
