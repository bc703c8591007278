#include "discover/refining.hpp"

#include <algorithm>

#include "pattern/batch.hpp"

namespace epimine::discover {
namespace {

// A pattern is confirmed if the matcher finds this share of the runs that it was fitted to.
constexpr double kConfirmedShare = 0.8;
// Bursts are kept only if they halve the share of starts that stop short, or raise the share that
// completes by this factor.
constexpr double kBurstGain = 1.5;
// A stricter order is kept if it finds this share of the occurrences.
constexpr double kStrictShare = 0.985;

Trial try_out(const Sequence& sequence, pattern::Pattern pattern, Control& control) {
  Trial trial{std::move(pattern)};
  const Time* const times = sequence.times().data();
  const auto starts = sequence.group_starts();
  pattern::match(
      sequence, trial.pattern, control, [&](uint32_t group, const pattern::Attempt& attempt) {
        ++trial.starts;
        if (attempt.outcome != pattern::Outcome::completed) return;
        const auto tick_at = [&](Time time) {
          return std::lower_bound(times + starts[group], times + starts[group + 1], time) - times;
        };
        trial.extents.emplace_back(tick_at(attempt.times[0]), tick_at(attempt.times.back()));
      });
  std::ranges::sort(trial.extents);
  return trial;
}

double completed_share(const Trial& trial) {
  return static_cast<double>(trial.extents.size()) /
         static_cast<double>(std::max<size_t>(trial.starts, 1));
}

}  // namespace

std::optional<Trial> refined(const Sequence& sequence, const TimeGrid& grid, const Ruler& ruler,
                             uint64_t window, const Bundle& bundle, const pattern::Pattern& plain,
                             std::span<const Event> related, Control& control) {
  const auto confirmed = [&](const std::optional<Runs>& runs,
                             size_t least_steps = 1) -> std::optional<Trial> {
    if (!runs) return {};
    pattern::Pattern pattern = shape_of(*runs, ruler, window);
    if (pattern.steps.size() < least_steps) return {};
    Trial trial = try_out(sequence, std::move(pattern), control);
    const auto fitted = static_cast<double>(runs->front().ticks.size());
    if (static_cast<double>(trial.extents.size()) < kConfirmedShare * fitted) return {};
    return trial;
  };
  const Runs instances = instances_of(bundle);
  const auto [counted, with_bursts] = repeats_in(sequence, grid, instances);
  std::optional<Trial> best;
  if (counted) best = confirmed(with_companions(sequence, grid, *counted, related));
  if (!best) best = confirmed(counted);
  // Where a routine runs in a loop, its instances begin at different steps, and seem out of order.
  if (!best && plain.steps.size() < bundle.events.size()) {
    pattern::Pattern strict = shape_of(instances, ruler, window, Order::most);
    if (strict.steps.size() > plain.steps.size()) {
      const auto loose = static_cast<double>(try_out(sequence, plain, control).extents.size());
      best = try_out(sequence, std::move(strict), control);
      if (static_cast<double>(best->extents.size()) < kStrictShare * loose) best.reset();
    }
  }
  // Bursts that blur the order of the steps are the event's own, and not the routine's.
  if (auto bursts = confirmed(with_bursts, (best ? best->pattern : plain).steps.size())) {
    const double before = completed_share(best ? *best : try_out(sequence, plain, control));
    if (completed_share(*bursts) > std::min((1 + before) / 2, kBurstGain * before)) return bursts;
  }
  return best;
}

}  // namespace epimine::discover
