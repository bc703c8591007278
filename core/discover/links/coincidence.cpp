#include "discover/links/coincidence.hpp"

#include <algorithm>
#include <array>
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
// It must have this many times the hits of each of kNearMoves short moves.
constexpr double kLeastNearGain = 1.25;
constexpr size_t kNearMoves = 16;
// Events within this many units of the grid are next to each other.
constexpr double kAdjacent = 2;
// It is also moved by these numbers of days, which keeps schedules that depend on the calendar.
constexpr std::array kDayMoves{1, 2, 7, 14};
// A far move is longer than this share of its group's length, and than four times the delay.
constexpr double kShortestFarMove = 1.0 / 32;
// A link with more hits than this is judged on a sample.
constexpr size_t kEnoughHits = 400;
// On one clock, at least this share of the beats have their partner.
constexpr double kPairedBeats = 0.75;
// Two timers are rarely closer than this share of their period by chance.
constexpr double kCloseBeats = 1.0 / 32;
// A punctual leader has a variance this many times smaller than its follower's.
constexpr double kPunctual = 4;
// A beat is late by no more than this share of its period.
constexpr double kLatest = 1.0 / 12;
// A cycle is all that its group holds if this share of its turns have as many ticks as the last.
constexpr double kWholeLog = 0.9;

// Moves the events of the link's rarer side, and looks for the other side at the usual delays.
class Mover {
 public:
  Mover(const TimeGrid& grid, const LinkTicks& link, Control& control)
      : control_(control),
        is_mutual_(2 * link.hits.size() >= std::max(link.leads.size(), link.follows.size())) {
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
      // It must go further than the delays vary, or it would find the same partner again.
      const double move = gap == 0 ? 0 : gap * (std::floor((high_ - low_) / gap) + 1);
      const bool hits = move != 0 && hits_at(groups_[event.group], event.time + move);
      lost += event.is_hit && !hits;
      gained += hits && !event.is_hit;
    }
    return (lost - gained - 2 * std::sqrt(gained)) / static_cast<double>(hits_.size());
  }

  // Whether it beats the same log at other times. All events are moved by whole days, and by the
  // distance from one hit to another. That tends to be whole polls or periods if the hits keep to
  // those.
  bool beats_moves(double day, double least_bits) const {
    const size_t stride = hits_.size() / kEnoughHits + 1;
    std::vector<size_t> sample;
    double real = 0, most = 0;
    for (size_t at = 0; at < moved_.size(); ++at) {
      // An even sample could skip all the hits of a timer.
      if (stride > 1 && scramble(at) % stride != 0) continue;
      sample.push_back(at);
      real += moved_[at].is_hit;
    }
    // The events `from` and `to` were chosen to meet, so they do not count.
    const auto try_move = [&](double move, size_t from, size_t to) {
      control_.check();
      double hits = 0;
      for (const size_t at : sample) {
        const Group& group = groups_[moved_[at].group];
        const double time = moved_[at].time;
        if (at == from || at == to || move > group.length) continue;
        hits += hits_at(group, time + move <= group.length ? time + move : time - move);
      }
      return hits;
    };
    for (const int days : kDayMoves) {
      // A shorter move would find the same partners again.
      if (days * day > 2 * (high_ - low_))
        most = std::max(most, try_move(days * day, SIZE_MAX, SIZE_MAX));
    }
    for (int turn = 0, moves = 0; turn < 8 * kFarMoves && moves < kFarMoves; ++turn) {
      const uint64_t draw = scramble(hits_.size(), static_cast<uint64_t>(turn));
      const size_t from = hits_[draw % hits_.size()];
      const Group& group = groups_[moved_[from].group];
      size_t to = group.moved + scramble(draw) % (group.moved_end - group.moved);
      const auto hit = std::ranges::lower_bound(hits_, to);
      if (hit != hits_.end() && *hit < group.moved_end && *hit != from) to = *hit;
      const double move = std::abs(moved_[to].time - moved_[from].time);
      const double shortest = std::max(kShortestFarMove * group.length, 4 * std::max(high_, -low_));
      if (move <= shortest || 2 * move > group.length) continue;
      most = std::max(most, try_move(move, from, to));
      ++moves;
    }
    // Two alarms that flap at about the same pace drift apart, so only a short move keeps them in
    // step. It keeps most hits of a true loop too. So a smaller gain is enough, and none is asked
    // of two sides that are mostly together, or next to each other.
    const bool is_loop = is_mutual_ || std::max(high_, -low_) <= kAdjacent;
    for (size_t turn = 0; turn < kNearMoves && !is_loop; ++turn) {
      const size_t first = scramble(turn, hits_.size()) % hits_.size(), from = hits_[first];
      for (size_t next = first + 1; next < std::min(hits_.size(), first + kNearMoves); ++next) {
        const size_t to = hits_[next];
        const double move = moved_[to].time - moved_[from].time;
        if (moved_[to].group != moved_[from].group) break;
        if (move <= 4 * std::max(high_, -low_)) continue;
        if (real < kLeastNearGain * try_move(move, from, to)) return false;
        break;
      }
    }
    // The best of many moves is well above their mean, so half of the usual evidence is enough.
    const auto trials = static_cast<double>(sample.size());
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
  bool is_mutual_;     // whether the hits have half of each side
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
  // `changes` are those of the delay from one hit to the next. Gaps are taken less whole periods.
  Moments delays, delays_in_group, changes, lead_gaps, follow_gaps;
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
      const double beats = std::round(gap / period) * period;
      lead_gaps.add(gap - beats);
      follow_gaps.add(follow_gap - beats);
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
  // Gaps that vary much show a schedule and not lateness, and two schedules may be alike by chance.
  const double lead = lead_gaps.variance(), follow = follow_gaps.variance();
  if (std::sqrt(lead) > kLatest * period) return false;
  // A leader that is far more punctual than its follower has no lateness to pass on.
  if (kPunctual * lead <= follow) return true;
  // The follower's gaps rise with the leader's by a slope of 1 on one clock, and of 0 on two.
  const double slope = (lead + follow - changes.variance()) / (2 * lead);
  const double error = std::sqrt(std::max(follow - slope * slope * lead, 0.0) / lead_gaps.squares);
  return slope >= std::max(0.5, 4 * error);
}

}  // namespace

bool is_coincidence(const TimeGrid& grid, const LinkTicks& link, double bits, double least_bits,
                    Control& control) {
  if (const auto period = period_of(grid, link.leads, control)) {
    const auto are_paired = [&](std::span<const Tick> side) {
      return static_cast<double>(link.hits.size()) >=
             kPairedBeats * static_cast<double>(side.size());
    };
    // Two beats must keep step. A follower without a beat may be rarer, like a job's failures, or
    // may have other causes too.
    const bool is_paired = period_of(grid, link.follows, control)
                               ? are_paired(link.leads) && are_paired(link.follows)
                               : are_paired(link.leads) || are_paired(link.follows);
    if (is_paired && shares_one_clock(grid, link.hits, static_cast<double>(*period))) return false;
  }
  const Mover mover(grid, link, control);
  if (!mover.has_hits()) return true;
  // Unless most hits are news, those that are must be evidence enough.
  const double news = mover.share_of_news();
  return (news <= 0.5 && bits * news <= least_bits) || !mover.beats_moves(grid.day(), least_bits);
}

}  // namespace epimine::discover
