#include "discover/links/coincidence.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "discover/evidence.hpp"
#include "discover/rhythm.hpp"
#include "runtime/hash.hpp"

namespace epimine::discover {
namespace {

// The link must have this many times the hits of the best of kFarMoves moves.
constexpr double kLeastGain = 1.5;
constexpr int kFarMoves = 16;
// A far move is at least this share of its group's length.
constexpr double kShortestFarMove = 1.0 / 32;
// A link with more hits than this is judged on a sample.
constexpr size_t kEnoughHits = 400;
// On one clock, at least this share of the beats have their partner.
constexpr double kPairedBeats = 0.75;
// Two timers are rarely closer than this share of their period by chance.
constexpr double kCloseBeats = 1.0 / 32;
// A cycle is all that its group holds if this share of its turns have as many ticks as the last.
constexpr double kWholeLog = 0.9;

// Moves the events of the link's rarer side, and looks for the other side at the usual delays.
class Mover {
 public:
  Mover(const TimeGrid& grid, const LinkTicks& link, Control& control) : control_(control) {
    std::vector<double> delays;
    for (const auto& [lead, follow] : link.hits)
      delays.push_back(static_cast<double>(grid.at(follow) - grid.at(lead)));
    const auto tenth = std::ssize(delays) / 10;
    std::nth_element(delays.begin(), delays.begin() + tenth, delays.end());
    low_ = delays.begin()[tenth];
    std::nth_element(delays.begin(), delays.end() - 1 - tenth, delays.end());
    high_ = delays.end()[-1 - tenth];

    std::span<const Tick> moved = link.leads, fixed = link.follows;
    if (fixed.size() < moved.size()) {
      std::swap(moved, fixed);
      low_ = -std::exchange(high_, -low_);
    }
    const auto time_of = [&](Tick tick) { return static_cast<double>(grid.at(tick)); };
    for (size_t at = 0, other = 0, group = 0; at < moved.size();) {
      group = grid.group_of(moved[at], group);
      const Tick end = grid.group_starts()[group + 1];
      Group each{moved_.size(), 0, fixed_.size(), 0, time_of(end - 1)};
      other = gallop(fixed, other, grid.group_starts()[group]);
      for (; other < fixed.size() && fixed[other] < end; ++other)
        fixed_.push_back(time_of(fixed[other]));
      each.fixed_end = fixed_.size();
      for (; at < moved.size() && moved[at] < end; ++at) {
        control.check_at(at + 1);
        const double time = time_of(moved[at]);
        const bool is_hit = hits_at(each, time);
        if (is_hit) hits_.push_back(moved_.size());
        moved_.push_back({time, static_cast<uint32_t>(groups_.size()), is_hit});
      }
      each.moved_end = moved_.size();
      groups_.push_back(each);
    }
  }

  // The share of the hits that are news. Each event is moved on by the latest gap between two hits.
  // Where a burst or a beat carries the hits, that gains about as many as it loses.
  double share_of_news() const {
    double lost = 0, gained = 0, gap = 0;
    const Moved* last_hit = nullptr;
    for (const Moved& event : moved_) {
      if (event.is_hit) {
        if (last_hit && last_hit->group == event.group) gap = event.time - last_hit->time;
        last_hit = &event;
      }
      // A shorter move would find the same partner again.
      const double move = gap == 0 ? 0 : gap * (std::floor((high_ - low_) / gap) + 1);
      const bool hits = move != 0 && hits_at(groups_[event.group], event.time + move);
      lost += event.is_hit && !hits;
      gained += hits && !event.is_hit;
    }
    return (lost - gained - 2 * std::sqrt(gained)) / static_cast<double>(hits_.size());
  }

  // Whether it beats the same log at other times. All events are moved by the distance from one hit
  // to another, which tends to be whole days, polls or periods if the hits keep to those.
  bool beats_far_moves(double least_bits) const {
    const size_t stride = hits_.size() / kEnoughHits + 1;
    double real = 0, trials = 0, most = 0;
    for (size_t at = 0; at < moved_.size(); at += stride, ++trials) real += moved_[at].is_hit;
    for (int turn = 0, moves = 0; turn < 8 * kFarMoves && moves < kFarMoves; ++turn) {
      control_.check();
      const uint64_t draw = scramble(hits_.size(), static_cast<uint64_t>(turn));
      const size_t from = hits_[draw % hits_.size()];
      const Group& group = groups_[moved_[from].group];
      size_t to = group.moved + scramble(draw) % (group.moved_end - group.moved);
      const auto hit = std::ranges::lower_bound(hits_, to);
      if (hit != hits_.end() && *hit < group.moved_end && *hit != from) to = *hit;
      const double move = std::abs(moved_[to].time - moved_[from].time);
      if (move <= 4 * std::max(high_, -low_) || move < kShortestFarMove * group.length ||
          2 * move > group.length) {
        continue;
      }
      ++moves;
      double hits = 0;
      for (size_t at = 0; at < moved_.size(); at += stride) {
        // These two were chosen to meet.
        if (at == from || at == to) continue;
        const Group& own = groups_[moved_[at].group];
        const double time = moved_[at].time;
        hits += hits_at(own, time + move <= own.length ? time + move : time - move);
      }
      most = std::max(most, hits);
    }
    // The best of many moves is well above their mean, so half of the usual evidence is enough.
    return most == 0 ||
           (real >= kLeastGain * most && surprise(real, most, trials) > least_bits / 2);
  }

  bool has_hits() const { return !hits_.empty(); }

 private:
  struct Moved {
    double time;
    uint32_t group;  // in groups_
    bool is_hit;
  };
  // Where a group's events lie in moved_ and fixed_.
  struct Group {
    size_t moved, moved_end, fixed, fixed_end;
    double length;
  };

  bool hits_at(const Group& group, double time) const {
    const double* const end = fixed_.data() + group.fixed_end;
    const double* const found = std::lower_bound(fixed_.data() + group.fixed, end, time + low_);
    return found != end && *found <= time + high_;
  }

  Control& control_;
  double low_, high_;  // four fifths of the delays, from the moved side to the fixed one
  std::vector<Moved> moved_;
  std::vector<double> fixed_;
  std::vector<Group> groups_;
  std::vector<size_t> hits_;  // places in moved_
};

// The mean and the variance of some values.
struct Moments {
  double count = 0, mean = 0, squares = 0;

  void add(double value) {
    const double step = value - mean;
    mean += step / ++count;
    squares += step * (value - mean);
  }
  double variance() const { return count == 0 ? 0 : squares / count; }
};

// The start and the end of an hourly job survive every move, just as two hourly timers do. They are
// told apart by their delay, which is steady, and which passes a late start on to the end.
bool shares_one_clock(const TimeGrid& grid, std::span<const TickPair> hits, double period) {
  // `changes` are those of the delay from one hit to the next.
  Moments delays, delays_in_group, changes, lead_gaps, follow_gaps, gap_differences;
  double within_groups = 0, same_cycles = 0;
  const auto between = [&](Tick from, Tick to) {
    return static_cast<double>(grid.at(to) - grid.at(from));
  };
  for (size_t index = 0, group = 0; index < hits.size(); ++index) {
    const auto [lead, follow] = hits[index];
    const size_t before = std::exchange(group, grid.group_of(lead, group));
    if (index == 0 || group != before) {
      within_groups += std::exchange(delays_in_group, {}).squares;
    } else {
      const double gap = between(hits[index - 1].first, lead);
      const double follow_gap = between(hits[index - 1].second, follow);
      changes.add(follow_gap - gap);
      const Tick cycle = lead - hits[index - 1].first;
      same_cycles +=
          cycle > 2 && index > 1 && cycle == hits[index - 1].first - hits[index - 2].first;
      if (gap < kBeatTolerance * period) {
        lead_gaps.add(gap);
        follow_gaps.add(follow_gap);
        gap_differences.add(follow_gap - gap);
      }
    }
    delays.add(between(lead, follow));
    delays_in_group.add(between(lead, follow));
  }
  within_groups = (within_groups + delays_in_group.squares) / delays.count;
  // Rounding to the grid alone gives a variance below 1.
  const double steady = 4 * std::max(changes.variance(), 1.0);
  const double close = kCloseBeats * period;
  // Separate clocks drift apart, or differ from group to group.
  if (within_groups > steady || delays.variance() > std::max(steady, close * close)) return false;
  // Lines that are each logged a little late fail the last test. So it is not asked of events that
  // are close, nor where the group holds nothing but one cycle of three or more ticks.
  if (delays.mean <= close || same_cycles >= kWholeLog * changes.count) return true;
  if (lead_gaps.squares == 0) return true;
  // The follower's gaps rise with the leader's by a slope of 1 on one clock, and of 0 on two.
  const double slope =
      (lead_gaps.variance() + follow_gaps.variance() - gap_differences.variance()) /
      (2 * lead_gaps.variance());
  return slope >= 0.5 || slope + 3 * std::sqrt(follow_gaps.variance() / lead_gaps.squares) >= 1;
}

}  // namespace

bool is_coincidence(const TimeGrid& grid, const LinkTicks& link, double bits, double least_bits,
                    Control& control) {
  const auto lead_period = period_of(grid, link.leads, control);
  const auto follow_period = period_of(grid, link.follows, control);
  if (lead_period || follow_period) {
    const auto period = static_cast<double>(lead_period ? *lead_period : *follow_period);
    const auto are_paired = [&](std::span<const Tick> side) {
      return static_cast<double>(link.hits.size()) >=
             kPairedBeats * static_cast<double>(side.size());
    };
    // Two beats must keep step. Where only one side beats, it is enough that it accounts for the
    // other, as a job does for its occasional failure, or the other way round.
    const bool both_beat = lead_period && follow_period;
    const bool is_paired = both_beat ? are_paired(link.leads) && are_paired(link.follows)
                                     : are_paired(link.leads) || are_paired(link.follows);
    if (is_paired && shares_one_clock(grid, link.hits, period)) return false;
  }
  const Mover mover(grid, link, control);
  if (!mover.has_hits()) return true;
  // Unless most hits are news, those that are must be evidence enough.
  const double news = mover.share_of_news();
  return (news <= 0.5 && bits * news <= least_bits) || !mover.beats_far_moves(least_bits);
}

}  // namespace epimine::discover
