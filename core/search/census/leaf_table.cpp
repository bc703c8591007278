#include "search/census/leaf_table.hpp"

#include <bit>

namespace epimine {
namespace {

constexpr uint64_t kBase = 0x9e3779b97f4a7c15, kInverse = 0xf1de83e19937733d;
static_assert(kBase * kInverse == 1);

uint64_t hash_of(std::span<const SetId> steps) {
  uint64_t hash = 0;
  for (size_t level = steps.size(); level-- > 0;) hash = hash * kBase + steps[level] + 1;
  return hash;
}

uint64_t mix(uint64_t hash) { return (hash ^ hash >> 29) * kBase; }

}  // namespace

LeafTable::LeafTable(std::span<const Page* const> pages, const EventSets& sets, Control& control)
    : pages_(pages), sets_(sets), struck_(pages.size() * kPageEpisodes) {
  size_t count = 0;
  for (const Page* page : pages) count += page->size();
  control.expect(4 * sizeof(Slot) * count);
  slots_.resize(std::bit_ceil(2 * count + 1));
  for (size_t page = 0; page < pages.size(); ++page) {
    control.check();
    auto number = static_cast<uint32_t>(page * kPageEpisodes);
    for (const Found& leaf : *pages[page]) {
      const uint64_t mixed = mix(hash_of(leaf.steps()));
      size_t place = mixed >> 32;
      while (slot_at(place).number != 0) ++place;
      slot_at(place) = {static_cast<uint32_t>(mixed), ++number};
    }
  }
}

// A growth has one more smallest step, or a set just above one of the steps.
void LeafTable::strike_reductions(const Found& found, bool is_leaf) {
  const auto steps = found.steps();
  // If a step is frequent after this episode, it is so after each reduction that keeps the
  // head's place, and those are no leaves.
  if (!is_leaf) {
    if (steps.size() > 1) strike(hash_of(steps.subspan(1)), {}, {}, steps.subspan(1));
    return;
  }
  uint64_t before = 0, after = hash_of(steps), power = 1;
  for (size_t level = 0; level < steps.size(); ++level, power *= kBase) {
    const uint64_t own = (steps[level] + uint64_t{1}) * power;
    const auto front = steps.first(level), back = steps.subspan(level + 1);
    const auto below = sets_.below[steps[level]];
    after -= own;
    for (const SetId& set : below) {
      strike(before + (set + uint64_t{1}) * power + after, front, {&set, 1}, back);
    }
    if (below.empty()) strike(before + after * kInverse, front, {}, back);
    before += own;
  }
}

// Strikes the leaf that is `front`, `middle` and `back` joined, if there is one.
inline void LeafTable::strike(uint64_t hash, Steps front, Steps middle, Steps back) {
  const uint64_t mixed = mix(hash);
  for (size_t place = mixed >> 32; slot_at(place).number != 0; ++place) {
    const size_t number = slot_at(place).number - 1;
    if (slot_at(place).tag != static_cast<uint32_t>(mixed) || struck_[number]) continue;
    const Steps steps = (*pages_[number / kPageEpisodes])[number % kPageEpisodes].steps();
    if (steps.size() == front.size() + middle.size() + back.size() &&
        std::ranges::equal(steps.first(front.size()), front) &&
        std::ranges::equal(steps.subspan(front.size(), middle.size()), middle) &&
        std::ranges::equal(steps.last(back.size()), back)) {
      return struck_[number].store(true, std::memory_order_relaxed);
    }
  }
}

}  // namespace epimine
