#include "pattern/batch.hpp"

#include "pattern/tracker.hpp"
#include "runtime/gallop.hpp"

namespace epimine::pattern {
namespace {

constexpr Tick kNoTick = ~Tick{0};

void run(const Sequence& sequence, const Pattern& pattern, bool follows_all, Control& control,
         const Visit& visit) {
  uint32_t group = 0;
  uint64_t turns = 0;
  // One tick can end very many attempts, so both count as work.
  const auto check = [&] { control.check_at(++turns << 8); };
  Context context{Program(pattern), follows_all, [&](const Attempt& attempt) {
                    check();
                    if (attempt.outcome != Outcome::progressed) visit(group, attempt);
                  }};
  const Program& program = context.program;
  const auto tracker = Tracker::create(context);

  // For each event, the ticks that are still to come.
  std::vector<std::span<const Tick>> rests;
  for (const Event event : program.events) {
    rests.push_back(event < sequence.distinct_events() ? sequence.locations(event)
                                                       : std::span<const Tick>());
  }
  const auto group_starts = sequence.group_starts();
  std::vector<Event> events;
  std::vector<uint32_t> met;
  for (;;) {
    check();
    const bool is_idle = tracker->is_idle();
    Tick tick = kNoTick;
    for (Event event = 0; event < rests.size(); ++event) {
      if (rests[event].empty() || (is_idle && !program.roles[event].wakes)) continue;
      tick = std::min(tick, rests[event][0]);
    }
    if (tick == kNoTick) break;
    events.clear();
    for (Event event = 0; event < rests.size(); ++event) {
      std::span<const Tick>& rest = rests[event];
      if (is_idle) rest = rest.subspan(gallop(rest, 0, tick));
      if (rest.empty() || rest[0] != tick) continue;
      events.push_back(event);
      rest = rest.subspan(1);
    }
    if (tick >= group_starts[group + 1]) {
      tracker->expire({});
      group = static_cast<uint32_t>(gallop(group_starts, group, tick + 1) - 1);
    }
    const Time time = sequence.times()[tick];
    tracker->expire(time);
    program.conditions_met(events, met);
    tracker->add(time, events, met);
  }
  tracker->expire({});
}

}  // namespace

void match(const Sequence& sequence, const Pattern& pattern, Control& control, const Visit& visit) {
  run(sequence, pattern, true, control, visit);
}

void match_completed(const Sequence& sequence, const Pattern& pattern, Control& control,
                     const Visit& visit) {
  run(sequence, pattern, false, control, visit);
}

}  // namespace epimine::pattern
