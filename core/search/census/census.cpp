#include "search/census/census.hpp"

#include <deque>

#include "runtime/parallel.hpp"
#include "search/census/includers.hpp"
#include "search/census/leaf_table.hpp"

namespace epimine {
namespace {

// A census has no result until it ends, so under a timeout it leaves time to find some by counting.
constexpr double kShareOfTime = 0.6;
// The bound on episodes also bounds their steps, at kUsualLength each on average.
constexpr uint64_t kUsualLength = 16, kMostLength = 256;
constexpr uint64_t kEpisodesPerFlush = 128;

struct Totals {
  CensusBounds bounds;
  std::atomic<uint64_t> episodes{0}, steps{0}, overtaking{0};
};

// Only leaves can be maximal, and only those that overtake can include a hidden growth.
enum Shelf { kOvertakingLeaves, kOtherLeaves, kInner, kShelves };

// One thread's part of the table.
class alignas(64) CensusShare final : public Receiver {
 public:
  explicit CensusShare(Totals& totals) : totals_(totals) {}

  void add(const Found& found, Place place) override {
    if (found.length > kMostLength) throw Stopped("max_results");
    std::vector<Page>& pages = shelves[!place.is_leaf    ? kInner
                                       : place.overtakes ? kOvertakingLeaves
                                                         : kOtherLeaves];
    if (pages.empty() || pages.back().size() == kPageEpisodes) {
      pages.emplace_back().reserve(kPageEpisodes);
    }
    pages.back().push_back(found.kept_in(arena_));
    steps_ += found.length;
    overtaking_ += place.overtakes;
    if (++episodes_ == kEpisodesPerFlush) flush();
  }

  void flush() override {
    const CensusBounds most = totals_.bounds;
    if ((totals_.episodes += std::exchange(episodes_, 0)) > most.episodes ||
        (totals_.steps += std::exchange(steps_, 0)) > kUsualLength * most.episodes ||
        (totals_.overtaking += std::exchange(overtaking_, 0)) > most.overtaking_episodes) {
      throw Stopped("max_results");
    }
  }

  std::vector<Page> shelves[kShelves];

 private:
  Totals& totals_;
  Arena arena_;
  uint64_t episodes_ = 0, steps_ = 0, overtaking_ = 0;
};

// Returns the maximal episodes, which point into `shares`. The cost depends on how the threads
// divided them, so it is not counted as work.
std::vector<Page> strike_out(const std::deque<CensusShare>& shares, const Problem& problem,
                             unsigned threads, Control& control) {
  std::vector<const Page*> pages;
  size_t ends[kShelves];
  for (size_t shelf = 0; shelf < kShelves; ++shelf) {
    for (const CensusShare& share : shares) {
      for (const Page& page : share.shelves[shelf]) pages.push_back(&page);
    }
    ends[shelf] = pages.size();
  }
  LeafTable table({pages.data(), ends[kOtherLeaves]}, problem.sets, control);
  parallel_for(threads, pages.size(), control, [&](size_t page, unsigned) {
    for (const Found& found : *pages[page]) {
      table.strike_reductions(found, page < ends[kOtherLeaves]);
    }
  });

  Budget unlimited(control, 0);
  std::optional<Includers> includers;
  if (ends[kOvertakingLeaves] != 0) {
    Page overtaking;
    for (const Page* page : std::span(pages).first(ends[kOvertakingLeaves])) {
      overtaking.insert(overtaking.end(), page->begin(), page->end());
    }
    Meter meter(unlimited);
    includers.emplace(overtaking, problem, meter);
  }
  std::vector<Page> maximal(ends[kOtherLeaves]);
  parallel_for(threads, maximal.size(), control, [&](size_t page, unsigned) {
    Meter meter(unlimited);
    std::optional<Includers::Reader> reader;
    if (includers) reader.emplace(*includers, meter);
    const Weight itself = page < ends[kOvertakingLeaves];
    for (size_t index = 0; index < pages[page]->size(); ++index) {
      const Found& leaf = (*pages[page])[index];
      if (table.is_struck(page, index) || (reader && reader->count(leaf.steps()) > itself))
        continue;
      maximal[page].push_back(leaf);
    }
  });
  return maximal;
}

}  // namespace

bool take_census(const Problem& problem, std::span<const HeadJob> jobs, CensusBounds bounds,
                 unsigned threads, const std::function<Receiver&(unsigned)>& receiver_of,
                 Budget& budget, Counters& counters) {
  Totals totals{bounds};
  std::deque<CensusShare> shares;
  while (shares.size() < threads) shares.emplace_back(totals);
  std::vector<Page> maximal;

  // How far a failed attempt came depends on the threads, so its work is not charged.
  const auto control = budget.control().for_attempt(kShareOfTime);
  Budget attempt(*control, budget.left());
  const std::string failure = limit_met_by([&] {
    explore_heads(
        problem, problem.pruning.for_census(), jobs, threads,
        [&](unsigned worker) -> Receiver& { return shares[worker]; }, attempt, counters);
    maximal = strike_out(shares, problem, threads, *control);
  });
  if (!failure.empty()) {
    counters.clear();
    return false;
  }
  budget.spend(attempt.spent());
  parallel_for(threads, maximal.size(), budget.control(), [&](size_t page, unsigned worker) {
    for (const Found& found : Page(std::move(maximal[page]))) receiver_of(worker).add(found, {});
  });
  parallel_for(
      threads, maximal.size() > 1 ? threads : 0, budget.control(),
      [&](size_t worker, unsigned) { receiver_of(static_cast<unsigned>(worker)).flush(); });
  return true;
}

}  // namespace epimine
