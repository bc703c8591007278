#include "search/top_k/ranking.hpp"

#include "runtime/parallel.hpp"

namespace epimine {
namespace {

constexpr ResultOrder kBestFirst{true};
constexpr size_t kLeastSifted = 1 << 12;

}  // namespace

Ranking::Ranking(std::shared_ptr<const Problem> problem, unsigned threads, uint64_t most_ties)
    : problem_(std::move(problem)), k_(problem_->query.top_k), most_ties_(most_ties) {
  while (shares_.size() < threads) shares_.emplace_back(*this);
}

Support Ranking::enter(Support height) {
  const std::lock_guard lock(mutex_);
  if (heights_.size() < k_) {
    heights_.push(height);
    count_.store(heights_.size(), std::memory_order_relaxed);
    if (heights_.size() < k_) return 0;
  } else if (const Support lowest = heights_.top(); height > lowest) {
    heights_.pop();
    heights_.push(height);
    if (heights_.top() != lowest) ties_ = 0;
  } else {
    ties_ += height == lowest;
  }
  const Support threshold = heights_.top() + (ties_ > most_ties_);
  if (threshold != threshold_) threshold_ = threshold;
  return heights_.top();
}

void Ranking::Share::add(const Found& found, bool) {
  const Problem& problem = *ranking_.problem_;
  if (!is_selected(found.steps(), problem.sets, problem.query)) return;
  const Support lowest = ranking_.enter(found.height);
  if (found.height < lowest) return;
  kept.push_back(found.kept_in(arena_));
  if (kept.size() / 4 >= std::max<uint64_t>(ranking_.k_, kLeastSifted)) sift(lowest);
}

// Fewer than k episodes are above the lowest height. Those at it stay or go together, so the best k
// of them are enough.
void Ranking::Share::sift(Support lowest) {
  std::erase_if(kept, [&](const Found& found) { return found.height < lowest; });
  const auto tied = std::partition(kept.begin(), kept.end(),
                                   [&](const Found& found) { return found.height > lowest; });
  if (static_cast<uint64_t>(kept.end() - tied) > ranking_.k_) {
    const auto cut = tied + static_cast<ptrdiff_t>(ranking_.k_);
    std::nth_element(tied, cut, kept.end(), kBestFirst);
    kept.erase(cut, kept.end());
  }
  Arena arena;
  for (Found& found : kept) found = found.kept_in(arena);
  arena_ = std::move(arena);
}

Support Ranking::height_at(uint64_t rank) const {
  std::vector<Support> heights;
  for (const Share& share : shares_) {
    for (const Found& found : share.kept) heights.push_back(found.height);
  }
  const auto place = heights.begin() + static_cast<ptrdiff_t>(rank - 1);
  std::ranges::nth_element(heights, place, std::greater{});
  return *place;
}

Columns Ranking::columns(Control& control) const {
  Buffer<Found> best;
  for (const Share& share : shares_) {
    for (const Found& found : share.kept) {
      if (found.height >= lowest_height()) best.push_back(found);
    }
  }
  std::ranges::nth_element(best, best.begin() + static_cast<ptrdiff_t>(count()), kBestFirst);
  best.resize(count());
  uint64_t events = 0;
  for (const Found& found : best) events += found.size;
  if (events > kMostResultEvents) throw Stopped("memory_limit");
  control.expect(kResultBytesPerEpisode * best.size() + kResultBytesPerEvent * events);

  const auto threads = static_cast<unsigned>(shares_.size());
  SortedRuns sorted{{problem_, &problem_->sets}, kBestFirst, threads, {}, {}};
  sorted.runs.resize((best.size() + kRunEpisodes - 1) / kRunEpisodes);
  parallel_for(threads, sorted.runs.size(), control, [&](size_t run, unsigned) {
    const size_t first = run * kRunEpisodes;
    sorted.runs[run].assign(best.data() + first,
                            best.data() + std::min(first + kRunEpisodes, best.size()));
    std::ranges::sort(sorted.runs[run], kBestFirst);
  });
  return sorted.columns(control);
}

}  // namespace epimine
