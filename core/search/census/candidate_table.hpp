// The candidates of a census by their steps, and which of them are struck out. The hash is a
// polynomial, so that of an episode with one step changed or dropped takes constant time.
#pragma once

#include <atomic>
#include <vector>

#include "search/explore/results.hpp"

namespace epimine {

// A census keeps its episodes in pages, which never move, and which threads share out.
using Page = std::vector<Found>;
inline constexpr size_t kPageEpisodes = 1 << 11;

uint64_t hash_of(std::span<const SetId> steps);

// Tells whether an episode begins with one of some prefixes. It compares only hashes, so it may say
// yes where it should not.
class Prefixes {
 public:
  explicit Prefixes(std::span<const uint64_t> hashes);

  bool match(std::span<const SetId> steps) const;

 private:
  std::vector<uint64_t> slots_;  // odd, or 0 if free
};

class CandidateTable {
 public:
  // `pages` must outlive this. With `needs_support`, a growth strikes out only a candidate whose
  // support is no higher than its own.
  CandidateTable(std::span<const Page* const> pages, const EventSets& sets, bool needs_support,
                 Control& control);

  // These two may be called from several threads.
  // Strikes out the candidates of which an episode of `page` is a growth.
  void strike_reductions(const Page& page);
  // The same, but only for growths by a new head.
  void strike_tails(const Page& page);

  bool is_struck(size_t page, size_t index) const { return struck_[page * kPageEpisodes + index]; }

 private:
  static constexpr SetId kDropped = UINT32_MAX;

  struct Slot {
    uint32_t tag = 0;
    uint32_t number = 0;  // plus one; 0 is a free slot
  };
  // The episode `growth`, with `set` in place of its step at `level`.
  struct Reduction {
    uint64_t hash;
    const Found* growth;
    uint32_t level;
    SetId set;
  };

  Slot& slot_at(size_t place) { return slots_[place & (slots_.size() - 1)]; }
  template <class List>
  void strike_all(List&& list);
  void strike(const Reduction& reduction);

  std::span<const Page* const> pages_;
  const EventSets& sets_;
  bool needs_support_;
  std::vector<Slot> slots_;
  std::vector<std::atomic<bool>> struck_;
};

}  // namespace epimine
