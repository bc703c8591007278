#include "discover/discover.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "discover/link_test.hpp"
#include "discover/ranking.hpp"
#include "runtime/parallel.hpp"

namespace epimine::discover {
namespace {

// The probability that a log of pure chance gives a finding, at most.
constexpr double kRisk = 0.01;
// The ranges of delays overlap so much that they count as about this many separate tests.
constexpr double kRangesPerLink = 16;
// Each pass screens every pattern. Later ones find only what the joins before have uncovered, so
// a pass that makes no more than one in kJoinsPerLate of all joins is the last.
constexpr int kMostPasses = 4;
constexpr uint64_t kJoinsPerLate = 32;
// How many outdated links of one pattern are tested in a round, of which one at most is joined.
constexpr uint32_t kTestsPerPattern = 2;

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
        first_joined_(static_cast<PatternId>(board.pattern_count())),
        exhausted_at_(first_joined_) {
    while (screens_.size() < threads) screens_.emplace_back(board, window, control);
  }

  void run() {
    for (int pass = 0; pass < kMostPasses; ++pass) {
      const uint64_t before = joins_;
      std::vector<PatternId> all(board_.pattern_count());
      std::iota(all.begin(), all.end(), PatternId{0});
      set_least_bits();
      screen(all);
      while (!queue_.empty()) run_round();
      if (kJoinsPerLate * (joins_ - before) <= joins_) break;
    }
  }

 private:
  using Versions = std::array<uint32_t, 3>;
  // The instances of a pattern, and the cells of the board.
  using Sizes = std::pair<size_t, size_t>;

  struct Candidate {
    Link link;
    double bits;
    size_t known_heirs;  // of the follower
    Versions tested_at{};
    Verdict verdict{};

    // The stronger candidate is the greater.
    bool operator<(const Candidate& other) const {
      return bits != other.bits ? bits < other.bits : other.link < link;
    }
  };
  // A link that is waiting, or the counts of its patterns when it was rejected.
  struct Record {
    bool waiting;
    size_t leaders, followers;
  };

  Versions versions_of(const Link& link) const {
    return {board_.version(), board_.pattern(link.leader).version,
            board_.pattern(link.follower).version};
  }

  // Bonferroni's correction, for every step of every pattern followed by every pattern.
  void set_least_bits() {
    double patterns = 1, steps = 1;
    for (PatternId id = 0; id < board_.pattern_count(); ++id) {
      if (board_.pattern(id).count() < kLeastCount) continue;
      patterns += 1;
      steps += static_cast<double>(board_.pattern(id).steps.size() > 1 ? 2 : 1);
    }
    least_bits_ = std::log2(steps * patterns * kRangesPerLink / kRisk);
  }

  bool is_worth_a_test(const Link& link) const {
    const Pattern &leader = board_.pattern(link.leader), &follower = board_.pattern(link.follower);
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
    push({link, bits, heirs_[link.follower].size()});
  }

  void push(Candidate candidate) {
    queue_.push_back(std::move(candidate));
    std::push_heap(queue_.begin(), queue_.end());
  }

  Sizes sizes_for(PatternId leader) const {
    return {board_.pattern(leader).count(), board_.cell_count()};
  }

  // An event that has proposed all its links to other events need only look at joined patterns,
  // until it, or the board, has lost a third.
  PatternId first_follower_of(PatternId leader) const {
    if (leader >= first_joined_) return Board::kNobody + 1;
    const Sizes then = exhausted_at_[leader], now = sizes_for(leader);
    const bool is_alike =
        then.first != 0 && 3 * now.first > 2 * then.first && 3 * now.second > 2 * then.second;
    return is_alike ? first_joined_ : Board::kNobody + 1;
  }

  void screen(std::span<const PatternId> patterns) {
    heirs_.resize(board_.pattern_count());
    std::vector<std::pair<PatternId, uint32_t>> steps;
    for (const PatternId id : patterns) {
      if (board_.pattern(id).count() < kLeastCount) continue;
      for (uint32_t step = 0; step < board_.pattern(id).steps.size(); ++step)
        steps.emplace_back(id, step);
    }
    std::ranges::stable_sort(steps, std::greater{},
                             [&](auto step) { return board_.pattern(step.first).count(); });
    std::vector<std::vector<Proposal>> proposals(steps.size());
    parallel_for(threads_, steps.size(), control_, [&](size_t index, unsigned worker) {
      // The screen's figure can be too low, as it goes on past the first hit.
      const auto [leader, step] = steps[index];
      proposals[index] =
          screens_[worker].propose(leader, step, first_follower_of(leader), 0.75 * least_bits_,
                                   [&](const Link& link) { return is_worth_a_test(link); });
    });
    for (size_t index = 0; index < steps.size(); ++index) {
      for (const auto& [link, bits] : proposals[index]) propose(link, bits);
      const PatternId leader = steps[index].first;
      if (leader < first_joined_ && first_follower_of(leader) != first_joined_ &&
          proposals[index].size() < kShortlist) {
        exhausted_at_[leader] = sizes_for(leader);
      }
    }
  }

  // Takes the links with at least half the evidence of the strongest. Weaker ones wait, as they may
  // only reflect what the strong ones will explain. So does a link while a stronger one involves
  // either of its patterns.
  void run_round() {
    control_.check();
    std::vector<Candidate> strong;
    for (const double floor = queue_[0].bits / 2; !queue_.empty() && queue_[0].bits >= floor;
         queue_.pop_back()) {
      std::pop_heap(queue_.begin(), queue_.end());
      strong.push_back(std::move(queue_.back()));
    }
    std::vector<Candidate> to_test, to_join;
    claims_.resize(board_.pattern_count());
    for (Candidate& candidate : strong) {
      uint32_t &leader = claims_[candidate.link.leader],
               &follower = claims_[candidate.link.follower];
      const uint32_t stronger = std::max(leader, follower);
      const bool is_current = candidate.tested_at == versions_of(candidate.link);
      leader += is_current ? kTestsPerPattern : 1;
      follower += is_current ? kTestsPerPattern : 1;
      if (is_current ? stronger == 0 : stronger < kTestsPerPattern) {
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
      // What preceded a pattern may now precede the patterns that have taken over its starts.
      for (const auto& heirs = heirs_[link.follower]; candidate.known_heirs < heirs.size();) {
        const Link inherited{link.leader, link.step, heirs[candidate.known_heirs++]};
        if (is_worth_a_test(inherited)) propose(inherited, candidate.bits);
      }
      candidate.bits = candidate.verdict.bits;
      if (candidate.bits == 0) {
        records_[link] = {false, board_.pattern(link.leader).count(),
                          board_.pattern(link.follower).count()};
      } else {
        push(std::move(candidate));
      }
    }
  }

  void join(std::vector<Candidate> candidates) {
    std::vector<PatternId> grown;
    for (Candidate& candidate : candidates) {
      const Link link = candidate.link;
      // Another join of this round may have added instances to one of the patterns.
      if (candidate.tested_at != versions_of(link)) {
        push(std::move(candidate));
        continue;
      }
      control_.check();
      const auto& [bits, lift, pairs] = candidate.verdict;
      const bool starts_together = board_.pattern(link.leader).ticks[0][pairs[0].first] ==
                                   board_.pattern(link.follower).ticks[0][pairs[0].second];
      const PatternId joined = board_.join(link.leader, link.follower, pairs, bits, lift);
      ++joins_;
      records_.erase(link);
      if (4 * pairs.size() < board_.pattern(joined).count()) continue;
      grown.push_back(joined);
      heirs_[link.leader].push_back(joined);
      if (starts_together) heirs_[link.follower].push_back(joined);
    }
    const uint32_t before = board_.version();
    board_.tidy(control_);
    if (board_.version() != before) set_least_bits();
    std::ranges::sort(grown);
    grown.erase(std::unique(grown.begin(), grown.end()), grown.end());
    screen(grown);
  }

  Board& board_;
  uint64_t window_;
  unsigned threads_;
  Control& control_;
  uint64_t& joins_;
  PatternId first_joined_;           // the patterns before it are single events
  std::vector<Sizes> exhausted_at_;  // by single event
  std::vector<Screen> screens_;
  double least_bits_ = 0;
  std::vector<Candidate> queue_;  // a heap
  std::map<Link, Record> records_;
  // By pattern:
  std::vector<std::vector<PatternId>> heirs_;
  std::vector<uint32_t> claims_;  // 0 between rounds
};

}  // namespace

Discovery discover(const Sequence& sequence, uint64_t window, unsigned threads, Control& control,
                   const std::function<void(uint64_t)>& progress) {
  Discovery discovery;
  uint64_t joins = 0;
  const Watch watch([&] {
    if (progress) progress(joins);
  });
  std::optional<TimeGrid> grid;
  std::optional<Board> board;
  try {
    grid.emplace(sequence, control);
    discovery.background = find_background(sequence, *grid, threads, control);
    board.emplace(sequence, *grid, control);
    Joiner(*board, (window - 1) / grid->unit() + 1, threads, control, joins).run();
  } catch (const Stopped& stopped) {
    // A join is never stopped half-way, so the patterns are whole.
    discovery.stopped = stopped.what();
  }
  if (board) discovery.findings = rank_findings(*board);
  if (progress) progress(joins);
  return discovery;
}

}  // namespace epimine::discover
