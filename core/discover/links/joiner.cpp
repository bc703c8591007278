#include "discover/links/joiner.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "discover/links/link_test.hpp"
#include "runtime/parallel.hpp"

namespace epimine::discover {
namespace {

// The evidence that a link needs is set for this risk that a log of pure chance gives a finding.
constexpr double kRisk = 0.01;
// The ranges of delays overlap so much that they count as about this many separate tests.
constexpr double kRangesPerLink = 16;
// A link needs this many bits more in the later searches. They are second chances, and look at
// delays over which the rates of real logs change.
constexpr double kLaterBits = 8;
// In each pass every bundle proposes links. Later ones find only what the joins before have
// uncovered, so a pass that makes no more than one in kJoinsPerLate of all joins is the last.
constexpr int kMostPasses = 4;
constexpr uint64_t kJoinsPerLate = 32;
// How many outdated links of one bundle are tested in a round, of which one at most is joined.
constexpr uint32_t kTestsPerBundle = 2;
// A pass for slow links looks at this many cells for each cell of the board, and at least at this
// many in all. They are divided evenly among the leaders.
constexpr size_t kFarLooksPerCell = 4, kLeastFarLooks = 12'000'000;
// In that pass at least this many instances of a leader look ahead.
constexpr size_t kLeastSample = 32;

enum class Search { first, bursts, slow };

// Joins links, the strongest first. A join changes the evidence for other links, but rarely raises
// it, so a link is tested again only when its last figure brings it near the top.
class Joiner {
 public:
  Joiner(Board& board, uint64_t window, unsigned threads, Control& control, uint64_t& joins)
      : board_(board),
        window_(window),
        threads_(threads),
        control_(control),
        joins_(joins),
        first_joined_(static_cast<BundleId>(board.bundle_count())),
        exhausted_at_(first_joined_) {
    while (proposers_.size() < threads) proposers_.emplace_back(board, window, control);
  }

  void seek(Search search) {
    seeks_slow_ = search == Search::slow;
    extra_bits_ = search == Search::first ? 0 : kLaterBits;
    for (int pass = 0; pass < kMostPasses; ++pass) {
      const uint64_t before = joins_;
      std::vector<BundleId> all(board_.bundle_count());
      std::iota(all.begin(), all.end(), BundleId{0});
      set_least_bits();
      propose_from(all);
      while (!queue_.empty()) run_round();
      if (kJoinsPerLate * (joins_ - before) <= joins_) break;
    }
  }

 private:
  using Versions = std::array<uint32_t, 3>;
  // The instances of a bundle, and the cells of the board.
  using Sizes = std::pair<size_t, size_t>;

  struct Candidate {
    Link link;
    double bits;
    size_t known_merges;  // of the follower
    Versions tested_at{};
    Verdict verdict{};

    // The stronger candidate is the greater.
    bool operator<(const Candidate& other) const {
      return bits != other.bits ? bits < other.bits : other.link < link;
    }
  };
  // A link that is waiting, or the counts of its bundles when it was rejected.
  struct Record {
    bool waiting;
    size_t leaders, followers;
  };

  Versions versions_of(const Link& link) const {
    return {board_.version(), board_.bundle(link.leader).version,
            board_.bundle(link.follower).version};
  }

  // Bonferroni's correction, for every bundle followed by every bundle. A joined one leads twice:
  // from within and from its end.
  void set_least_bits() {
    double bundles = 1, leaders = 1;
    for (BundleId id = 0; id < board_.bundle_count(); ++id) {
      if (board_.bundle(id).count() < kLeastCount) continue;
      bundles += 1;
      leaders += id < first_joined_ ? 1 : 2;
    }
    least_bits_ = std::log2(leaders * bundles * kRangesPerLink / kRisk) + extra_bits_;
    leaders_ = static_cast<size_t>(leaders);
  }

  bool is_worth_a_test(const Link& link) const {
    const Bundle &leader = board_.bundle(link.leader), &follower = board_.bundle(link.follower);
    if (leader.shares_an_event_with(follower)) return false;
    const auto found = records_.find(link);
    if (found == records_.end()) return true;
    const auto has_changed = [](size_t then, size_t now) {
      return 4 * now < 3 * then || 3 * now > 4 * then;
    };
    const Record& record = found->second;
    return !record.waiting && (has_changed(record.leaders, leader.count()) ||
                               has_changed(record.followers, follower.count()));
  }

  void propose(const Link& link, double bits) {
    records_[link].waiting = true;
    push({link, bits, merged_into_[link.follower].size()});
  }

  void push(Candidate candidate) {
    queue_.push_back(std::move(candidate));
    std::push_heap(queue_.begin(), queue_.end());
  }

  Sizes sizes_for(BundleId leader) const {
    return {board_.bundle(leader).count(), board_.cell_count()};
  }

  // The lookouts of all instances together hold no more than the board, so a leader that cannot
  // afford the board uses a sample of them. If that is too small, they also look less far.
  Horizon horizon_of(BundleId leader) const {
    if (!seeks_slow_) return kNear;
    const size_t cells = board_.cell_count(), count = board_.bundle(leader).count();
    const size_t budget = std::max(kFarLooksPerCell * cells, kLeastFarLooks) / leaders_ + 1;
    const auto reach =
        static_cast<uint32_t>(std::min(budget / std::min(count, kLeastSample), cells));
    return {reach, reach, std::max<size_t>(std::min(cells / budget, count / kLeastSample), 1)};
  }

  // Once a single event has proposed all its links to other single events, it looks only at joined
  // bundles. It looks at all again when its count, or the board's, has fallen by a third.
  BundleId first_follower_of(BundleId leader) const {
    if (leader >= first_joined_ || seeks_slow_) return Board::kNobody + 1;
    const Sizes then = exhausted_at_[leader], now = sizes_for(leader);
    const bool is_alike =
        then.first != 0 && 3 * now.first > 2 * then.first && 3 * now.second > 2 * then.second;
    return is_alike ? first_joined_ : Board::kNobody + 1;
  }

  void propose_from(std::span<const BundleId> bundles) {
    merged_into_.resize(board_.bundle_count());
    std::vector<std::pair<BundleId, uint32_t>> ranks;
    for (const BundleId id : bundles) {
      if (board_.bundle(id).count() < kLeastCount) continue;
      if (seeks_slow_ && horizon_of(id).cells <= kNear.cells) continue;
      for (uint32_t rank = 0; rank < board_.bundle(id).events.size(); ++rank)
        ranks.emplace_back(id, rank);
    }
    std::ranges::stable_sort(ranks, std::greater{},
                             [&](auto rank) { return board_.bundle(rank.first).count(); });
    std::vector<std::vector<Proposal>> proposals(ranks.size());
    parallel_for(threads_, ranks.size(), control_, [&](size_t index, unsigned worker) {
      // The proposer's figure can be too low, as it goes on past the first hit.
      const auto [leader, rank] = ranks[index];
      proposals[index] = proposers_[worker].propose(
          leader, rank, horizon_of(leader), first_follower_of(leader), 0.75 * least_bits_,
          [&](const Link& link) { return is_worth_a_test(link); });
    });
    for (size_t index = 0; index < ranks.size(); ++index) {
      for (const auto& [link, bits] : proposals[index]) propose(link, bits);
      const BundleId leader = ranks[index].first;
      if (leader < first_joined_ && first_follower_of(leader) != first_joined_ &&
          proposals[index].size() < kShortlist) {
        exhausted_at_[leader] = sizes_for(leader);
      }
    }
  }

  // Takes the links with at least half the evidence of the strongest. Weaker ones wait, as they may
  // only reflect what the strong ones will explain. So does a link while a stronger one involves
  // either of its bundles.
  void run_round() {
    control_.check();
    std::vector<Candidate> strong;
    for (const double floor = queue_[0].bits / 2; !queue_.empty() && queue_[0].bits >= floor;
         queue_.pop_back()) {
      std::pop_heap(queue_.begin(), queue_.end());
      strong.push_back(std::move(queue_.back()));
    }
    std::vector<Candidate> to_test, to_join;
    claims_.resize(board_.bundle_count());
    for (Candidate& candidate : strong) {
      uint32_t &leader = claims_[candidate.link.leader],
               &follower = claims_[candidate.link.follower];
      const uint32_t stronger = std::max(leader, follower);
      const bool is_current = candidate.tested_at == versions_of(candidate.link);
      leader += is_current ? kTestsPerBundle : 1;
      follower += is_current ? kTestsPerBundle : 1;
      if (is_current ? stronger == 0 : stronger < kTestsPerBundle) {
        (is_current ? to_join : to_test).push_back(std::move(candidate));
      } else {
        push(std::move(candidate));
      }
    }
    for (const Candidate& each : strong)
      claims_[each.link.leader] = claims_[each.link.follower] = 0;
    test(std::move(to_test));
    join(std::move(to_join));
  }

  void test(std::vector<Candidate> candidates) {
    parallel_for(threads_, candidates.size(), control_, [&](size_t index, unsigned) {
      Candidate& candidate = candidates[index];
      candidate.verdict = test_link(board_, candidate.link, window_, least_bits_, control_);
      candidate.tested_at = versions_of(candidate.link);
    });
    for (Candidate& candidate : candidates) {
      const Link link = candidate.link;
      // What preceded a bundle may now precede the bundles that have taken over its starts.
      for (const auto& merges = merged_into_[link.follower];
           candidate.known_merges < merges.size();) {
        const Link inherited{link.leader, link.rank, merges[candidate.known_merges++],
                             link.is_slow};
        if (is_worth_a_test(inherited)) propose(inherited, candidate.bits);
      }
      candidate.bits = candidate.verdict.bits;
      if (candidate.bits == 0) {
        records_[link] = {false, board_.bundle(link.leader).count(),
                          board_.bundle(link.follower).count()};
      } else {
        push(std::move(candidate));
      }
    }
  }

  void join(std::vector<Candidate> candidates) {
    std::vector<BundleId> grown;
    for (Candidate& candidate : candidates) {
      const Link link = candidate.link;
      // Another join of this round may have added instances to one of the bundles.
      if (candidate.tested_at != versions_of(link)) {
        push(std::move(candidate));
        continue;
      }
      control_.check();
      const auto& [bits, lift, pairs] = candidate.verdict;
      const bool starts_together = board_.bundle(link.leader).ticks[0][pairs[0].first] ==
                                   board_.bundle(link.follower).ticks[0][pairs[0].second];
      const BundleId joined = board_.join(link.leader, link.follower, pairs, bits, lift);
      ++joins_;
      records_.erase(link);
      if (4 * pairs.size() < board_.bundle(joined).count()) continue;
      grown.push_back(joined);
      merged_into_[link.leader].push_back(joined);
      if (starts_together) merged_into_[link.follower].push_back(joined);
    }
    const uint32_t before = board_.version();
    board_.tidy(control_);
    if (board_.version() != before) set_least_bits();
    std::ranges::sort(grown);
    grown.erase(std::unique(grown.begin(), grown.end()), grown.end());
    propose_from(grown);
  }

  Board& board_;
  uint64_t window_;
  unsigned threads_;
  Control& control_;
  uint64_t& joins_;
  BundleId first_joined_;            // the bundles before it are single events
  std::vector<Sizes> exhausted_at_;  // by single event
  std::vector<Proposer> proposers_;
  bool seeks_slow_ = false;
  size_t leaders_ = 1;
  double least_bits_ = 0, extra_bits_ = 0;
  std::vector<Candidate> queue_;  // a heap
  std::map<Link, Record> records_;
  // By bundle:
  std::vector<std::vector<BundleId>> merged_into_;
  std::vector<uint32_t> claims_;  // 0 between rounds
};

}  // namespace

void join_links(Board& board, std::span<const Rhythm> background, uint64_t window, unsigned threads,
                Control& control, uint64_t& joins) {
  Joiner joiner(board, window, threads, control, joins);
  joiner.seek(Search::first);
  // Bursts that overlap explain each other, and fill the horizon. Their beginnings may be linked.
  if (board.thin_bursts(background, control)) joiner.seek(Search::bursts);
  // Slow links come last, when what is quick no longer fills the time between their events.
  joiner.seek(Search::slow);
}

}  // namespace epimine::discover
