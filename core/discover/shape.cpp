#include "discover/shape.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace epimine::discover {
namespace {

// An order, or a shared tick, is part of the pattern if at most one run in this many lacks it.
constexpr size_t kRunsPerException = 100;
// The same for the order that most runs keep.
constexpr size_t kRunsPerOtherOrder = 3;

// A length is told in minutes, hours or days once it is this many of them.
constexpr uint64_t kLeastWholeUnits = 5;
constexpr double kLongest = 0x1p62;

// Slots that share a tick in nearly all runs.
struct Unit {
  pattern::EventSet events;
  const Slot* first;
};
using Units = std::span<const Unit>;
using Choices = std::vector<pattern::EventSet>;

// A limit for new runs lies well outside the lengths that were seen, by more if those vary more.
// Lengths tend to be skewed, so the margins are ratios.
class Lengths {
 public:
  Lengths(std::vector<uint64_t> lengths, const Ruler& ruler)
      : unit_(static_cast<double>(ruler.unit())) {
    const auto tenth = [&](size_t tenths) {
      const auto place = lengths.begin() + static_cast<ptrdiff_t>(lengths.size() * tenths / 10);
      std::nth_element(lengths.begin(), place, lengths.end());
      return *place;
    };
    median_ = tenth(5);
    const auto middle = static_cast<double>(median_) + unit_;
    below_ = (static_cast<double>(tenth(1)) + unit_) / middle;
    above_ = (static_cast<double>(tenth(9)) + unit_) / middle;
    const auto [least, most] = std::ranges::minmax(lengths);
    least_ = static_cast<double>(least);
    most_ = static_cast<double>(most);
  }

  double lower_limit() const { return least_ * below_ * below_ / 2; }
  double typical() const { return static_cast<double>(median_); }
  // Three times as far above the median as the ninth tenth is nearly four standard deviations.
  double upper_limit() const {
    return std::clamp(typical() * std::pow(above_, 3), 1.5 * most_, 4 * most_) + unit_;
  }

 private:
  uint64_t median_;
  double unit_, least_, most_, below_, above_;
};

class Shaper {
 public:
  Shaper(const Runs& runs, const Ruler& ruler, Order order)
      : runs_(runs),
        ruler_(ruler),
        order_(order),
        slack_(
            static_cast<double>(std::ranges::max_element(runs, {}, &Slot::burst_gap)->burst_gap)),
        fits_(count(), true) {}

  pattern::Pattern shape(uint64_t window) {
    const std::vector<Unit> units = units_in_order();
    const std::vector<Units> steps = cut(units);
    // Many rare exceptions can add up to all the runs.
    if (std::ranges::count(fits_, true) == 0) fits_.flip();
    pattern::Pattern pattern;
    pattern.separate = true;
    for (size_t step = 0; step < steps.size(); ++step) {
      pattern.steps.emplace_back().parts = parts_of(steps[step]);
      if (step > 0) pattern.steps.back().delay = delay_between(steps[step - 1], steps[step]);
    }
    std::vector<uint64_t> spans;
    for (size_t run = 0; run < count(); ++run) {
      if (fits_[run]) spans.push_back(ruler_.between(first(units, run), last(units, run)));
    }
    const double longest = Lengths(std::move(spans), ruler_).upper_limit() + slack_;
    pattern.window =
        std::min(window, ruler_.rounded_up(longest + static_cast<double>(ruler_.unit())));
    return pattern;
  }

 private:
  size_t count() const { return runs_[0].ticks.size(); }

  static Tick first(Units units, size_t run) {
    Tick tick = UINT32_MAX;
    for (const Unit& unit : units) tick = std::min(tick, unit.first->ticks[run]);
    return tick;
  }
  static Tick last(Units units, size_t run) {
    Tick tick = 0;
    for (const Unit& unit : units) tick = std::max(tick, unit.first->ticks[run]);
    return tick;
  }

  // Whether at most one run in `runs_per_other` fails `test`. If so, those no longer fit.
  template <class Test>
  bool adopt(size_t runs_per_other, Test&& test) {
    const size_t tolerance = count() / runs_per_other;
    std::vector<size_t> others;
    for (size_t run = 0; run < count() && others.size() <= tolerance; ++run) {
      if (!test(run)) others.push_back(run);
    }
    if (others.size() > tolerance) return false;
    for (const size_t run : others) fits_[run] = false;
    return true;
  }

  // By the mean number of slots that come before each in a run.
  std::vector<Unit> units_in_order() {
    const std::vector<Slot>& slots = runs_;
    std::vector<std::pair<uint64_t, const Slot*>> ranked;
    for (const Slot& slot : slots) ranked.emplace_back(0, &slot);
    std::vector<Tick> ticks(slots.size());
    for (size_t run = 0; run < count(); ++run) {
      std::ranges::transform(slots, ticks.begin(), [&](const Slot& x) { return x.ticks[run]; });
      std::ranges::sort(ticks);
      for (auto& [before, slot] : ranked)
        before += static_cast<uint64_t>(std::ranges::lower_bound(ticks, slot->ticks[run]) -
                                        ticks.begin());
    }
    std::ranges::sort(ranked);
    std::vector<Unit> units;
    for (const auto& each : ranked) {
      const Slot* const slot = each.second;
      const auto same = std::ranges::find_if(units, [&](const Unit& unit) {
        return adopt(kRunsPerException,
                     [&](size_t run) { return unit.first->ticks[run] == slot->ticks[run]; });
      });
      if (same == units.end()) {
        units.push_back({{slot->event}, slot});
      } else {
        same->events.insert(std::ranges::upper_bound(same->events, slot->event), slot->event);
      }
    }
    return units;
  }

  // A step ends where nothing that follows comes earlier. Repeats of one unit stay in one step.
  std::vector<Units> cut(Units units) {
    const size_t runs_per_other = order_ == Order::most ? kRunsPerOtherOrder : kRunsPerException;
    std::vector<Units> steps;
    for (size_t begin = 0, end = 1; end <= units.size(); ++end) {
      const Units step = units.subspan(begin, end - begin), rest = units.subspan(end);
      if (!rest.empty() &&
          (rest[0].events == step.back().events || !adopt(runs_per_other, [&](size_t run) {
             return last(step, run) <= first(rest, run);
           }))) {
        continue;
      }
      steps.push_back(step);
      begin = end;
    }
    return steps;
  }

  std::vector<pattern::Part> parts_of(Units step) const {
    std::vector<pattern::Part> parts;
    for (const Unit& unit : step) {
      const auto same = std::ranges::find(parts, Choices(1, unit.events), &pattern::Part::choices);
      if (same != parts.end()) {
        ++same->times;
        continue;
      }
      const auto gap = static_cast<double>(unit.first->burst_gap);
      parts.push_back({Choices(1, unit.events), 1, ruler_.rounded_up(gap)});
    }
    return parts;
  }

  pattern::Delay delay_between(Units from, Units to) const {
    std::vector<uint64_t> delays;
    bool may_share_tick = false;
    for (size_t run = 0; run < count(); ++run) {
      const Tick end = last(from, run), begin = first(to, run);
      if (begin < end || !fits_[run]) continue;
      may_share_tick |= begin == end;
      delays.push_back(ruler_.between(end, begin));
    }
    if (delays.empty()) return {0, pattern::kUnlimited, std::nullopt};
    const Lengths lengths(std::move(delays), ruler_);
    pattern::Delay delay;
    const uint64_t shortest = ruler_.rounded_down(lengths.lower_limit());
    delay.shortest = shortest > ruler_.unit() ? shortest : !may_share_tick;
    delay.longest = ruler_.rounded_up(lengths.upper_limit() + slack_);
    if (const uint64_t typical = ruler_.rounded_down(lengths.typical()); typical >= delay.shortest)
      delay.typical = typical;
    return delay;
  }

  const Runs& runs_;
  const Ruler& ruler_;
  Order order_;
  // Links among bursts are mostly found where those overlap, so longer delays go unseen.
  double slack_;
  std::vector<bool> fits_;  // by run
};

}  // namespace

Ruler::Ruler(const Sequence& sequence, const TimeGrid& grid)
    : times_(sequence.times()), units_(grid.units()), unit_(grid.unit()) {
  if (units_.grain == 1) return;
  unit_ = 0;
  const auto starts = sequence.group_starts();
  for (size_t group = 0; group + 1 < starts.size(); ++group) {
    for (Tick tick = starts[group] + 1; tick < starts[group + 1] && unit_ != units_.grain; ++tick)
      unit_ = std::gcd(unit_, between(tick - 1, tick));
  }
  unit_ = std::max(unit_, units_.grain);
}

uint64_t Ruler::between(Tick from, Tick to) const {
  const uint64_t length = elapsed(times_[from], times_[to]), grain = units_.grain;
  // Ranks stay under half a grain.
  return grain == 1 ? length : (length + grain / 2) / grain * grain;
}

uint64_t Ruler::rounding_of(uint64_t length) const {
  uint64_t step = 1;
  for (const uint64_t seconds : {60, 3600, 86400}) {
    if (length / units_.second >= kLeastWholeUnits * seconds) step = seconds * units_.second;
  }
  while (length / step >= 100) step *= 10;
  return step;
}

uint64_t Ruler::rounded_down(double length) const {
  const uint64_t whole = static_cast<uint64_t>(std::min(length, kLongest)) / unit_ * unit_;
  return whole - whole % rounding_of(whole);
}

uint64_t Ruler::rounded_up(double length) const {
  const auto to_multiple = [](uint64_t x, uint64_t step) { return x + (step - x % step) % step; };
  const uint64_t whole = to_multiple(static_cast<uint64_t>(std::min(length, kLongest)), unit_);
  return to_multiple(whole, rounding_of(whole));
}

pattern::Pattern shape_of(const Runs& runs, const Ruler& ruler, uint64_t window, Order order) {
  return Shaper(runs, ruler, order).shape(window);
}

}  // namespace epimine::discover
