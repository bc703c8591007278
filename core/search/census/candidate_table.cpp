#include "search/census/candidate_table.hpp"

#include <array>
#include <bit>

#include "runtime/prefetch.hpp"

namespace epimine {
namespace {

constexpr uint64_t kBase = 0x9e3779b97f4a7c15, kInverse = 0xf1de83e19937733d;
static_assert(kBase * kInverse == 1);

uint64_t mix(uint64_t hash) { return (hash ^ hash >> 29) * kBase; }

}  // namespace

uint64_t hash_of(std::span<const SetId> steps) {
  uint64_t hash = 0;
  for (size_t level = steps.size(); level-- > 0;) hash = hash * kBase + steps[level] + 1;
  return hash;
}

Prefixes::Prefixes(std::span<const uint64_t> hashes)
    : slots_(std::bit_ceil(8 * hashes.size() + 1)) {
  const size_t mask = slots_.size() - 1;
  for (const uint64_t hash : hashes) {
    const uint64_t key = mix(hash) | 1;
    size_t place = key >> 32 & mask;
    while (slots_[place] != 0 && slots_[place] != key) place = (place + 1) & mask;
    slots_[place] = key;
  }
}

bool Prefixes::match(std::span<const SetId> steps) const {
  const size_t mask = slots_.size() - 1;
  uint64_t hash = 0, power = 1;
  for (const SetId set : steps) {
    hash += (set + uint64_t{1}) * std::exchange(power, power * kBase);
    const uint64_t key = mix(hash) | 1;
    for (size_t place = key >> 32 & mask; slots_[place] != 0; place = (place + 1) & mask) {
      if (slots_[place] == key) return true;
    }
  }
  return false;
}

CandidateTable::CandidateTable(std::span<const Page* const> pages, const EventSets& sets,
                               bool needs_support, Control& control)
    : pages_(pages),
      sets_(sets),
      needs_support_(needs_support),
      struck_(pages.size() * kPageEpisodes) {
  size_t count = 0;
  for (const Page* page : pages) count += page->size();
  control.expect(4 * sizeof(Slot) * count);
  slots_.resize(std::bit_ceil(2 * count + 1));
  std::vector<uint64_t> hashes;
  for (size_t page = 0; page < pages.size(); ++page) {
    control.check();
    hashes.clear();
    for (const Found& found : *pages[page]) {
      prefetch(&slot_at(hashes.emplace_back(mix(hash_of(found.steps()))) >> 32));
    }
    auto number = static_cast<uint32_t>(page * kPageEpisodes);
    for (const uint64_t hash : hashes) {
      size_t place = hash >> 32;
      while (slot_at(place).number != 0) ++place;
      slot_at(place) = {static_cast<uint32_t>(hash), ++number};
    }
  }
}

// Runs list(put), which calls put(reduction) for each one to strike out. A large table is not in
// the cache, so the slots of a batch are fetched together.
template <class List>
void CandidateTable::strike_all(List&& list) {
  std::array<Reduction, 64> batch;
  size_t filled = 0;
  const auto flush = [&] {
    for (const Reduction& reduction : std::span(batch).first(filled)) strike(reduction);
    filled = 0;
  };
  list([&](Reduction reduction) {
    reduction.hash = mix(reduction.hash);
    prefetch(&slot_at(reduction.hash >> 32));
    batch[filled++] = reduction;
    if (filled == batch.size()) flush();
  });
  flush();
}

// A growth has one more smallest step, or a set just above one of the steps.
void CandidateTable::strike_reductions(const Page& page) {
  strike_all([&](auto put) {
    for (const Found& found : page) {
      uint64_t before = 0, after = hash_of(found.steps()), power = 1;
      for (uint32_t level = 0; level < found.length; ++level, power *= kBase) {
        const uint64_t own = (found.sets[level] + uint64_t{1}) * power;
        const auto below = sets_.below[found.sets[level]];
        after -= own;
        for (const SetId set : below) {
          put({before + (set + uint64_t{1}) * power + after, &found, level, set});
        }
        // Dropping either of two equal steps gives the same episode.
        if (below.empty() && (level == 0 || found.sets[level] != found.sets[level - 1]))
          put({before + after * kInverse, &found, level, kDropped});
        before += own;
      }
    }
  });
}

void CandidateTable::strike_tails(const Page& page) {
  strike_all([&](auto put) {
    for (const Found& found : page) put({hash_of(found.steps().subspan(1)), &found, 0, kDropped});
  });
}

inline void CandidateTable::strike(const Reduction& reduction) {
  const auto [hash, growth, level, set] = reduction;
  for (size_t place = hash >> 32; slot_at(place).number != 0; ++place) {
    const size_t number = slot_at(place).number - 1;
    if (slot_at(place).tag != static_cast<uint32_t>(hash) || struck_[number]) continue;
    const Found& found = (*pages_[number / kPageEpisodes])[number % kPageEpisodes];
    if (needs_support_ && found.support > growth->support) continue;
    const auto back = growth->steps().subspan(level + 1);
    if (found.length + (set == kDropped) == growth->length &&
        std::equal(found.sets, found.sets + level, growth->sets) &&
        (set == kDropped || found.sets[level] == set) &&
        std::ranges::equal(found.steps().last(back.size()), back)) {
      return struck_[number].store(true, std::memory_order_relaxed);
    }
  }
}

}  // namespace epimine
