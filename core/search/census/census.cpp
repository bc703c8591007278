#include "search/census/census.hpp"

#include <deque>

#include "runtime/parallel.hpp"
#include "search/census/candidate_table.hpp"
#include "search/census/includers.hpp"

namespace epimine {
namespace {

// A census has no result until it ends, so it leaves time and memory to find some by counting.
constexpr double kShareOfLimits = 0.6;
// The bound on episodes also bounds their steps, at kUsualLength each on average.
constexpr uint64_t kUsualLength = 16, kMostLength = 256;
constexpr uint64_t kEpisodesPerFlush = 128;

// Giving way late wastes the most. So one head may list only its share of the episodes, by support,
// or else this part of them all.
constexpr uint64_t kHeadsToFill = 8;
// A CandidateTable numbers its episodes with 32 bits.
constexpr uint64_t kMostListed = uint64_t{1} << 30;

struct Totals {
  Totals(const Problem& problem, CensusBounds most)
      : bounds(most),
        gives_way(!problem.pruning.needs_census),
        stop_length(problem.query.stop_length),
        room(problem.sets.size()) {
    uint64_t starts = 0;
    for (const SetId set : problem.heads) starts += problem.sets.support[set];
    for (const SetId set : problem.heads) {
      const uint64_t share = 2 * most.episodes * problem.sets.support[set] / starts;
      room[set] = static_cast<int64_t>(std::max(share, most.episodes / kHeadsToFill));
    }
  }

  CensusBounds bounds;
  bool gives_way;
  uint64_t stop_length;
  std::vector<std::atomic<int64_t>> room;  // by head
  std::atomic<uint64_t> episodes{0}, steps{0}, covers{0};
};

// One thread's part of the list.
class alignas(64) CensusShare final : public Receiver {
 public:
  CensusShare(Totals& totals, Kind kind) : totals_(totals), kind_(kind) {}

  void add(const Found& found, bool is_leaf) override {
    if (found.length > kMostLength && totals_.gives_way) throw Stopped("max_results");
    if (found.length >= totals_.stop_length) throw Stopped("length");
    if (found.sets[0] != head_) flush();
    head_ = found.sets[0];
    std::vector<Page>& pages = is_leaf || kind_ == Kind::kClosed ? candidates : inner;
    if (pages.empty() || pages.back().size() == kPageEpisodes) {
      pages.emplace_back().reserve(kPageEpisodes);
    }
    pages.back().push_back(found.kept_in(arena_));
    steps_ += found.length;
    if (++episodes_ == kEpisodesPerFlush) flush();
  }

  void add_cover(std::span<const SetId> prefix) override {
    if (!totals_.gives_way) return;
    covers.push_back(hash_of(prefix));
    if (++covers_ == kEpisodesPerFlush) flush();
  }

  void flush() override {
    const CensusBounds most = totals_.bounds;
    if (!totals_.gives_way) {
      if ((totals_.episodes += std::exchange(episodes_, 0)) > most.episodes)
        throw Stopped("memory_limit");
    } else if ((episodes_ != 0 && (totals_.room[head_] -= static_cast<int64_t>(episodes_)) < 0) ||
               (totals_.episodes += std::exchange(episodes_, 0)) > most.episodes ||
               (totals_.steps += std::exchange(steps_, 0)) > kUsualLength * most.episodes ||
               (totals_.covers += std::exchange(covers_, 0)) > most.covers) {
      throw Stopped("max_results");
    }
  }

  // Any episode may be closed, but only a leaf may be maximal.
  std::vector<Page> candidates, inner;
  std::vector<uint64_t> covers;

 private:
  Totals& totals_;
  Kind kind_;
  Arena arena_;
  SetId head_ = 0;  // of the episodes since the last flush
  uint64_t episodes_ = 0, steps_ = 0, covers_ = 0;
};

Page joined(const std::vector<Page>& pages) {
  Page all;
  for (const Page& page : pages) all.insert(all.end(), page.begin(), page.end());
  return all;
}

size_t count_of(const std::vector<Page>& pages) {
  size_t count = 0;
  for (const Page& page : pages) count += page.size();
  return count;
}

// Two lanes may have one witness, and a witness that its own lane lacks may be visited too. So an
// episode can be listed twice.
std::vector<Page> distinct_in_order(Page all, Control& control) {
  uint64_t comparisons = 0;
  std::ranges::sort(all, [&](const Found& left, const Found& right) {
    control.check_at(++comparisons);
    return std::ranges::lexicographical_compare(left.steps(), right.steps());
  });
  std::vector<Page> pages;
  for (const Found& found : all) {
    if (!pages.empty() && std::ranges::equal(pages.back().back().steps(), found.steps())) continue;
    if (pages.empty() || pages.back().size() == kPageEpisodes) pages.emplace_back();
    pages.back().push_back(found);
  }
  return pages;
}

// Returns the result, which points into `shares`. The cost depends on how the threads divided the
// episodes, so it is not counted as work.
std::vector<Page> strike_out(const std::deque<CensusShare>& shares, const Problem& problem,
                             unsigned threads, Control& control) {
  const bool closed = problem.query.kind == Kind::kClosed;
  std::vector<const Page*> candidates, inner;
  std::vector<uint64_t> hashes;
  for (const CensusShare& share : shares) {
    for (const Page& page : share.candidates) candidates.push_back(&page);
    for (const Page& page : share.inner) inner.push_back(&page);
    hashes.insert(hashes.end(), share.covers.begin(), share.covers.end());
  }
  CandidateTable table(candidates, problem.sets, closed, control);
  // A step that is frequent after an inner episode is so after each reduction that keeps the head's
  // place. Those are no leaves, so only the reduction without the head can be a candidate.
  parallel_for(threads, candidates.size() + inner.size(), control, [&](size_t page, unsigned) {
    page < candidates.size() ? table.strike_reductions(*candidates[page])
                             : table.strike_tails(*inner[page - candidates.size()]);
  });

  const Prefixes covers(hashes);
  std::vector<Page> left(candidates.size()), covering(candidates.size());
  parallel_for(threads, candidates.size(), control, [&](size_t page, unsigned) {
    for (size_t index = 0; index < candidates[page]->size(); ++index) {
      const Found& found = (*candidates[page])[index];
      if (!table.is_struck(page, index)) left[page].push_back(found);
      if (!hashes.empty() && covers.match(found.steps())) covering[page].push_back(found);
    }
  });
  if (problem.pruning.needs_census) covering = left = distinct_in_order(joined(left), control);
  if (count_of(covering) == 0) return left;

  // The result is among those that are left, so they too would do as includers.
  Budget unlimited(control, 0);
  Meter meter(unlimited);
  const Includers includers(joined(count_of(covering) < count_of(left) ? covering : left), problem,
                            meter);
  parallel_for(threads, left.size(), control, [&](size_t page, unsigned) {
    Meter own(unlimited);
    if (!left[page].empty()) includers.remove_included(left[page], closed, own);
  });
  return left;
}

// The episodes that a census lists, and those of them that are its result.
class Census {
 public:
  Census(const Problem& problem, CensusBounds bounds, unsigned threads)
      : problem_(problem), totals_(problem, bounds), threads_(threads) {
    while (shares_.size() < threads) shares_.emplace_back(totals_, problem.query.kind);
  }

  void take(std::span<const HeadJob> jobs, Budget& budget, Counters& counters) {
    explore_heads(
        problem_, problem_.pruning.for_census(), jobs, threads_,
        [&](unsigned worker) -> Receiver& { return shares_[worker]; }, budget, counters);
    result_ = strike_out(shares_, problem_, threads_, budget.control());
  }

  void hand_over(const std::function<Receiver&(unsigned)>& receiver_of, Control& control) {
    parallel_for(threads_, result_.size(), control, [&](size_t page, unsigned worker) {
      for (const Found& found : Page(std::move(result_[page])))
        receiver_of(worker).add(found, true);
    });
    parallel_for(
        threads_, result_.size() > 1 ? threads_ : 0, control,
        [&](size_t worker, unsigned) { receiver_of(static_cast<unsigned>(worker)).flush(); });
  }

 private:
  const Problem& problem_;
  Totals totals_;
  unsigned threads_;
  std::deque<CensusShare> shares_;
  std::vector<Page> result_;
};

}  // namespace

bool take_census(const Problem& problem, std::span<const HeadJob> jobs, CensusBounds bounds,
                 unsigned threads, const std::function<Receiver&(unsigned)>& receiver_of,
                 Budget& budget, Counters& counters) {
  Census census(problem, bounds, threads);
  // How far a failed attempt came depends on the threads, so its work is not charged.
  const auto control = budget.control().for_attempt(kShareOfLimits);
  Budget attempt(*control, budget.left());
  if (!limit_met_by([&] { census.take(jobs, attempt, counters); }).empty()) {
    counters.clear();
    return false;
  }
  budget.spend(attempt.spent());
  census.hand_over(receiver_of, budget.control());
  return true;
}

void take_whole_census(const Problem& problem, std::span<const HeadJob> jobs, unsigned threads,
                       const std::function<Receiver&(unsigned)>& receiver_of, Budget& budget,
                       Counters& counters) {
  Census census(problem, {kMostListed, 0}, threads);
  census.take(jobs, budget, counters);
  census.hand_over(receiver_of, budget.control());
}

}  // namespace epimine
