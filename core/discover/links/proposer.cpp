#include "discover/links/proposer.hpp"

#include <algorithm>

#include "discover/evidence.hpp"

namespace epimine::discover {
namespace {

// Looking at all of a wider column from each of its cells would take quadratic time.
constexpr size_t kWidestColumn = 256;
// Unlike the test, the proposer goes on past the first hit, which makes the lift look lower.
constexpr double kProposedLift = 1.1;

}  // namespace

std::vector<Proposal> Proposer::propose(BundleId leader, uint32_t rank, Horizon horizon,
                                        BundleId first_follower, double least_bits,
                                        const std::function<bool(const Link&)>& wanted) {
  const TimeGrid& grid = board_.grid();
  const uint32_t bins = grid.bins();
  seen_.resize(board_.bundle_count());
  met_.resize(seen_.size() + 1);
  size_t met = 0;
  ByBin<uint32_t> trials{};
  ByBin<uint64_t> cells{};
  uint32_t number = 0;
  for_each_lookout(board_, leader, rank, horizon, window_, control_, [&](const Lookout& lookout) {
    const uint64_t now = grid.at(lookout.tick);
    ++number;
    for (Column column = lookout.begin; column < lookout.end; ++column) {
      const uint32_t bin = bin_of(grid.at(board_.tick_at(column)) - now);
      const auto here = board_.cells(column);
      const size_t others = here.size() - (bin == 0 && lookout.has_own_cell);
      trials[bin] += others != 0;
      cells[bin] += others;
      for (const BundleId follower : here.first(std::min(here.size(), kWidestColumn))) {
        if (follower < first_follower) continue;
        Seen& seen = seen_[follower];
        const bool is_first = std::exchange(seen.lookout, number) != number;
        if (seen.hits == kLeastCount) {
          hits_[size_t{seen.row} * bins + bin] += is_first;
          continue;
        }
        if (!is_first) continue;
        if (++seen.hits < kLeastCount) {
          met_[met] = follower;
          met += seen.hits == 1;
          seen.row = seen.row << 8 | bin;
          continue;
        }
        const uint32_t earlier = std::exchange(seen.row, static_cast<uint32_t>(followers_.size()));
        followers_.push_back(follower);
        if (hits_.size() < followers_.size() * bins) hits_.resize(2 * followers_.size() * bins);
        for (size_t hit = 0; hit + 1 < kLeastCount; ++hit)
          ++hits_[size_t{seen.row} * bins + (earlier >> 8 * hit & 255)];
        ++hits_[size_t{seen.row} * bins + bin];
      }
    }
  });

  const BinSums trials_in(bins, [&](uint32_t bin) { return trials[bin]; });
  const BinSums cells_in(bins, [&](uint32_t bin) { return static_cast<double>(cells[bin]); });
  std::vector<Proposal> proposals;
  for (const BundleId follower : followers_) {
    uint32_t* hits = hits_.data() + size_t{seen_[follower].row} * bins;
    double best = least_bits;
    const double share = board_.share_of(follower);
    for_each_range(hits, bins, [&](BinRange range, double sum) {
      const double expected = share * cells_in(range), all = trials_in(range);
      if (sum < kLeastCount || expected == 0 || sum < kProposedLift * expected) return;
      // These bounds on the surprise save most of the logarithms.
      const double ratio = sum / expected;
      if (sum * (ratio - 1) * std::numbers::log2e < best) return;
      if (sum * bin_of(static_cast<uint64_t>(ratio)) < best) return;
      best = std::max(best, surprise(sum, expected, std::max(all, sum)));
    });
    std::fill_n(hits, bins, 0);
    const Link link{leader, rank, follower, horizon.cells > kNear.cells};
    if (best > least_bits && wanted(link)) proposals.push_back({link, best});
  }
  for (const BundleId follower : std::span(met_).first(met)) seen_[follower] = {};
  followers_.clear();
  std::ranges::stable_sort(proposals, std::greater{}, &Proposal::bits);
  proposals.resize(std::min(proposals.size(), kShortlist));
  return proposals;
}

}  // namespace epimine::discover
