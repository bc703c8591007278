#include "discover/links/link_test.hpp"

#include <algorithm>

#include "discover/evidence.hpp"
#include "discover/links/coincidence.hpp"
#include "discover/links/lookout.hpp"

namespace epimine::discover {
namespace {

// The local shares are taken over this many columns before the lookout. For a slow link they
// grow with the lookout, as one follower among so few columns would count for thousands ahead.
constexpr std::array<uint32_t, 2> kLookBack{4, 32};
constexpr size_t kShares = 2 + kLookBack.size();
// A group's rate is drawn towards the log's, with the weight of this many events.
constexpr double kRatePrior = 5;
// Of a slow link's hits, at least one in this many lies beyond the near horizon.
constexpr size_t kHitsPerFar = 4;

// In a log that holds only pairs, a follower is at most twice as likely after its leader as
// anywhere. So a lift near that is enough without high odds, if the follower nearly always comes,
// or comes this many times sooner than its rate gives.
constexpr double kPairLift = 1.75, kSureShare = 0.9, kSuddenLift = 16;

using Shares = std::array<double, kShares>;

struct Hit {
  InstancePair pair;
  uint32_t bin;
  bool is_far;  // beyond the near horizon
};

// What chance predicts, by bin. A trial is a column up to the first one with the follower.
struct Chance {
  ByBin<uint32_t> trials{};
  ByBin<Shares> expected{};
  // The rates of the lookouts that ended in each bin, and what they expect in that bin.
  ByBin<double> rates_ended{}, expected_at_end{};

  double expected_in_time(uint32_t bin) const {
    double passing = 0;
    for (uint32_t later = bin + 1; later < kBins; ++later) passing += rates_ended[later];
    return expected_at_end[bin] + passing * start_of_bin(bin);
  }
};

class Counter {
 public:
  Counter(const Board& board, const Link& link, uint64_t window)
      : board_(board),
        grid_(board.grid()),
        link_(link),
        window_(window),
        leader_(board.bundle(link.leader)),
        follower_(board.bundle(link.follower)),
        starts_(follower_.ticks[0]),
        share_(board.share_of(link.follower)),
        // A column has the leader only once, which leaves more room for every other bundle.
        beside_leader_(1 / (1 - board.share_of(link.leader))) {}

  void count(const Lookout& lookout) {
    if (lookout.group != group_) enter(lookout.group);
    const uint64_t now = grid_.at(lookout.tick);
    next_ = gallop(starts_, next_, lookout.tick);
    const bool found = next_ < starts_.size() && starts_[next_] < board_.tick_at(lookout.end);
    const Column end = found ? board_.column_from(starts_[next_]) + 1 : lookout.end;
    const uint64_t reach = found ? grid_.at(starts_[next_]) - now : lookout.reach;
    if (found) {
      const bool is_far = end - lookout.begin > kNear.columns ||
                          board_.cells_between(lookout.begin, end) > kNear.cells;
      note_hit({{lookout.instance, static_cast<uint32_t>(next_)}, bin_of(reach), is_far});
    }

    const uint32_t last_bin = bin_of(reach);
    chance.rates_ended[last_bin] += rate_;
    chance.expected_at_end[last_bin] +=
        rate_ * static_cast<double>(reach - std::bit_floor(reach) + 1);

    const Shares shares = shares_around(lookout.begin, end, found);
    for (Column from = lookout.begin, to; from < end; from = to) {
      const auto bin_at = [&](Column at) { return bin_of(grid_.at(board_.tick_at(at)) - now); };
      const uint32_t bin = bin_at(from);
      to = first_column_where(from + 1, end, [&](Column column) { return bin_at(column) > bin; });
      double others = board_.cells_between(from, to);
      if (bin == 0 && lookout.has_own_cell) others = (others - 1) * beside_leader_;
      if (others == 0) continue;
      chance.trials[bin] += to - from;
      for (size_t i = 0; i < kShares; ++i)
        chance.expected[bin][i] += std::min<double>(to - from, shares[i] * others);
    }
  }

  Chance chance;
  std::vector<Hit> hits;

 private:
  void enter(size_t group) {
    group_ = group;
    const Tick begin = grid_.group_starts()[group], end = grid_.group_starts()[group + 1];
    first_in_group_ = next_ = gallop(starts_, next_, begin);
    in_group_ = static_cast<double>(gallop(starts_, next_, end) - next_);
    first_column_ = board_.column_from(begin);
    group_cells_ = board_.cells_between(first_column_, board_.column_from(end));
    const double mean_gap = grid_.total_lifetime() / static_cast<double>(starts_.size());
    rate_ = (in_group_ + kRatePrior) / (grid_.lifetime(group) + kRatePrior * mean_gap);
  }

  // None of the local shares includes the lookout itself, which would explain its own hit.
  Shares shares_around(Column begin, Column end, bool found) {
    const auto share = [&](double count, uint32_t cells) { return cells ? count / cells : share_; };
    Shares shares{share_,
                  share(in_group_ - found, group_cells_ - board_.cells_between(begin, end))};
    for (size_t i = 0; i < kLookBack.size(); ++i) {
      const uint32_t scale = link_.is_slow ? (end - begin) / kNear.columns + 1 : 1;
      const Column from = begin - std::min(begin - first_column_, kLookBack[i] * scale);
      behind_[i] =
          gallop(starts_, link_.is_slow ? first_in_group_ : behind_[i], board_.tick_at(from));
      shares[2 + i] =
          share(static_cast<double>(next_ - behind_[i]), board_.cells_between(from, begin));
    }
    return shares;
  }

  void note_hit(const Hit& hit) {
    const uint64_t start = grid_.at(leader_.ticks[0][hit.pair.first]);
    if (grid_.at(follower_.ticks.back()[hit.pair.second]) - start < window_) hits.push_back(hit);
  }

  const Board& board_;
  const TimeGrid& grid_;
  Link link_;
  uint64_t window_;
  const Bundle &leader_, &follower_;
  std::span<const Tick> starts_;
  double share_, beside_leader_;

  // Places in starts_, which only move forward.
  size_t next_ = 0, first_in_group_ = 0;
  std::array<size_t, kLookBack.size()> behind_{};

  size_t group_ = SIZE_MAX;
  Column first_column_ = 0;
  uint32_t group_cells_ = 0;
  double in_group_ = 0, rate_ = 0;
};

}  // namespace

Verdict test_link(const Board& board, const Link& link, uint64_t window, double least_bits,
                  Control& control) {
  if (std::min(board.bundle(link.leader).count(), board.bundle(link.follower).count()) <
      kLeastCount)
    return {};
  Counter counter(board, link, window);
  for_each_lookout(board, link.leader, link.rank, link.is_slow ? kEndless : kNear, window, control,
                   [&](const Lookout& lookout) { counter.count(lookout); });

  const Chance& chance = counter.chance;
  const uint32_t bins = board.grid().bins();
  const BinSums trials_in(bins, [&](uint32_t bin) { return chance.trials[bin]; });
  const BinSums expected_in_time(bins, [&](uint32_t bin) { return chance.expected_in_time(bin); });
  std::vector<BinSums> expected_in;
  for (size_t i = 0; i < kShares; ++i) {
    expected_in.emplace_back(bins, [&](uint32_t bin) { return chance.expected[bin][i]; });
  }
  ByBin<uint32_t> hits{};
  for (const Hit& hit : counter.hits) ++hits[hit.bin];

  const auto leaders = static_cast<double>(board.bundle(link.leader).count());
  Verdict verdict;
  BinRange best_range;
  for_each_range(hits.data(), bins, [&](BinRange range, double sum) {
    double expected = 0;
    for (const BinSums& sums : expected_in) expected = std::max(expected, sums(range));
    if (sum < kLeastCount || sum < kLeastLift * expected) return;
    const double bits = surprise(sum, expected, trials_in(range));
    if (bits <= std::max(least_bits, verdict.bits)) return;
    const double in_time = expected_in_time(range);
    if (range.low != 0 && (sum < kLeastLift * in_time || surprise(sum, in_time) <= least_bits))
      return;
    const bool is_clear =
        sum >= kPairLift * expected &&
        (sum >= kSureShare * leaders || (range.low != 0 && sum >= kSuddenLift * in_time));
    if (!is_clear && !has_high_odds(sum, expected, trials_in(range))) return;
    verdict.bits = bits;
    verdict.lift = sum / (range.low == 0 ? expected : std::max(expected, in_time));
    best_range = range;
  });
  if (verdict.bits == 0) return {};

  std::vector<Tick> leads = board.bundle(link.leader).ticks[link.rank];
  const std::vector<Tick>& follows = board.bundle(link.follower).ticks[0];
  std::vector<TickPair> ticks;
  size_t far = 0;
  for (const Hit& hit : counter.hits) {
    if (!best_range.holds(hit.bin)) continue;
    far += hit.is_far;
    verdict.pairs.push_back(hit.pair);
    ticks.emplace_back(leads[hit.pair.first], follows[hit.pair.second]);
  }
  // A quick link has had its test, and must not get a second chance as a slow one.
  if (link.is_slow && kHitsPerFar * far < ticks.size()) return {};
  if (!std::ranges::is_sorted(leads)) std::ranges::sort(leads);
  const LinkTicks seen{leads, follows, ticks};
  return is_coincidence(board.grid(), seen, verdict.bits, least_bits, control) ? Verdict{}
                                                                               : verdict;
}

}  // namespace epimine::discover
