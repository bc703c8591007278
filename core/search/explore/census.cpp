#include "search/explore/census.hpp"

#include <bit>
#include <deque>

#include "runtime/parallel.hpp"

namespace epimine {
namespace {

// A census has no result until it ends, so under a timeout it leaves time to find some by counting.
constexpr double kShareOfTime = 0.6;
constexpr size_t kPageEpisodes = 1 << 11;
// The table also bounds the steps of its episodes, at this many each on average.
constexpr uint64_t kUsualLength = 16;
constexpr uint64_t kBase = 0x9e3779b97f4a7c15;

struct Totals {
  CensusBounds bounds;
  std::atomic<uint64_t> episodes{0}, steps{0}, avoidable_work{0};
};

using Page = std::vector<Found>;

// One thread's part of the table. Only leaves can be maximal, so they are kept apart.
class alignas(64) CensusShare final : public Receiver {
 public:
  explicit CensusShare(Totals& totals) : totals_(totals) {}

  void add(const Found& found, bool is_leaf) override {
    std::vector<Page>& pages = is_leaf ? leaves : others;
    if (pages.empty() || pages.back().size() == kPageEpisodes) {
      pages.emplace_back().reserve(kPageEpisodes);
    }
    pages.back().push_back(found.kept_in(arena_));
    steps_ += found.length;
    if (++episodes_ == 256) flush();
  }

  void note_avoidable(uint64_t work) override {
    if ((totals_.avoidable_work += work) > totals_.bounds.avoidable_work) throw Stopped("work");
  }

  void flush() override {
    const uint64_t most = totals_.bounds.episodes;
    if ((totals_.episodes += std::exchange(episodes_, 0)) > most ||
        (totals_.steps += std::exchange(steps_, 0)) > kUsualLength * most) {
      throw Stopped("max_results");
    }
  }

  std::vector<Page> leaves, others;

 private:
  Totals& totals_;
  Arena arena_;
  uint64_t episodes_ = 0, steps_ = 0;
};

// The leaves by their steps, and which of them are struck out. The hash is a polynomial, so that
// of an episode with one step changed or dropped takes constant time.
class LeafTable {
 public:
  LeafTable(std::span<const Page* const> pages, const EventSets& sets, Control& control)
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
  void strike_reductions(const Found& found, bool is_leaf) {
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

  bool is_struck(size_t page, size_t index) const { return struck_[page * kPageEpisodes + index]; }

 private:
  using Steps = std::span<const SetId>;
  struct Slot {
    uint32_t tag = 0;
    uint32_t number = 0;  // plus one; 0 is a free slot
  };

  static constexpr uint64_t kInverse = 0xf1de83e19937733d;
  static_assert(kBase * kInverse == 1);

  static uint64_t hash_of(Steps steps) {
    uint64_t hash = 0;
    for (size_t level = steps.size(); level-- > 0;) hash = hash * kBase + steps[level] + 1;
    return hash;
  }
  static uint64_t mix(uint64_t hash) { return (hash ^ hash >> 29) * kBase; }
  Slot& slot_at(size_t place) { return slots_[place & (slots_.size() - 1)]; }

  // Strikes the leaf that is `front`, `middle` and `back` joined, if there is one.
  void strike(uint64_t hash, Steps front, Steps middle, Steps back) {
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

  std::span<const Page* const> pages_;
  const EventSets& sets_;
  std::vector<Slot> slots_;
  std::vector<std::atomic<bool>> struck_;
};

}  // namespace

bool take_census(const Problem& problem, std::span<const HeadJob> jobs, CensusBounds bounds,
                 unsigned threads, const std::function<Receiver&(unsigned)>& receiver_of,
                 Budget& budget, Counters& counters) {
  Totals totals{bounds};
  std::deque<CensusShare> shares;
  while (shares.size() < threads) shares.emplace_back(totals);
  std::vector<const Page*> pages;
  size_t leaf_pages = 0;
  std::optional<LeafTable> table;

  // How far a failed attempt came depends on the threads, so its work is not charged.
  const auto control = budget.control().for_attempt(kShareOfTime);
  Budget attempt(*control, budget.left());
  const std::string failure = limit_met_by([&] {
    explore_heads(
        problem, problem.pruning.for_census(), jobs, threads,
        [&](unsigned worker) -> Receiver& { return shares[worker]; }, attempt, counters);
    for (const CensusShare& share : shares) {
      for (const Page& page : share.leaves) pages.push_back(&page);
    }
    leaf_pages = pages.size();
    for (const CensusShare& share : shares) {
      for (const Page& page : share.others) pages.push_back(&page);
    }
    table.emplace(std::span(pages).first(leaf_pages), problem.sets, *control);
  });
  if (!failure.empty()) {
    counters.clear();
    return false;
  }
  budget.spend(attempt.spent());

  parallel_for(threads, pages.size(), budget.control(), [&](size_t page, unsigned) {
    for (const Found& found : *pages[page]) table->strike_reductions(found, page < leaf_pages);
  });
  parallel_for(threads, leaf_pages, budget.control(), [&](size_t page, unsigned worker) {
    for (size_t index = 0; index < pages[page]->size(); ++index) {
      if (!table->is_struck(page, index)) receiver_of(worker).add((*pages[page])[index], true);
    }
  });
  return true;
}

}  // namespace epimine
