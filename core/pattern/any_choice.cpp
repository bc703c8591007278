// The tracker of a pattern that is not separate: a start completes if any choice of later ticks
// fits.
//
// With a longest delay or a forbidden event, the earliest match of a step is not always the one
// that leads on, and following every choice from every start would take cubic time. So the tracker
// only lists the ticks of each part. When a tick can end a step, it goes backwards from there and
// marks the ticks that lead to it. The starts that get a mark have reached that step for the first
// time. A tick is marked at most once for each step, so the work is shared among all the starts,
// and the memory is that of the ticks in one window.
#include <algorithm>

#include "pattern/tracker.hpp"
#include "runtime/fifo.hpp"
#include "runtime/prefetch.hpp"

namespace epimine::pattern {
namespace {

using Hit = Context::Hit;

template <class List>
auto* first_from(List& list, Time time) {
  auto* const first = std::to_address(list.begin());
  return std::partition_point(first, first + list.size(), [&](auto& x) { return x.time < time; });
}

template <class List>
auto* first_after(List& list, Time time) {
  auto* const first = std::to_address(list.begin());
  return std::partition_point(first, first + list.size(), [&](auto& x) { return x.time <= time; });
}

class AnyChoice final : public Tracker {
 public:
  explicit AnyChoice(Context& context)
      : Tracker(context), ticks_(program_.part_count()), guards_(program_.step_count() + 1) {
    context.firsts.resize(program_.step_count());
    context.lasts.resize(program_.step_count());
  }

  void prefetch_lists() const override {
    prefetch(starts_.begin());
    prefetch(guards_.data());
    for (const Fifo<PartTick>& ticks : ticks_) prefetch(&ticks);
  }
  void prefetch_inner_lists() const override {
    for (const Fifo<PartTick>& ticks : ticks_) prefetch(ticks.begin());
    if (open_) prefetch(starts_[0].trail.times.data());
  }

 private:
  struct PartTick {
    Time time;
    // The step before must end no earlier than this, the time of the last forbidden event.
    Time not_before;
    // How many steps are known to be reached from here, as the first and the last tick of its step.
    uint32_t as_first, as_last;
  };
  struct Start {
    Time time;
    uint32_t steps;
    bool is_over;
    // Empty while it is only the start itself.
    Trail trail;
    uint32_t part;
  };
  // The last two times of a forbidden event, as one in the present tick does not count yet.
  struct Guard {
    Time last = kNoTime, before_last = kNoTime;
  };

  void match(Time time, std::span<const Event>, std::vector<uint32_t>& met) override {
    if (met[0] < program_.first_part[1] && (starts_.empty() || starts_.back().time != time)) {
      starts_.push_back({time, 0, false, {}, met[0]});
      ++open_;
    }
    if (!open_) return;
    const uint32_t parts = program_.part_count(), steps = program_.step_count();
    for (const uint32_t condition : met) {
      if (condition >= parts) {
        Guard& guard = guards_[condition - parts];
        guard = {time, guard.last};
        is_stale_ |= condition - parts == steps;
      } else {
        const Guard& guard = guards_[program_.step_of[condition]];
        ticks_[condition].push_back(
            {time, guard.last < time ? guard.last : guard.before_last, 0, 0});
      }
    }
    uint32_t tried = 0;
    for (const uint32_t part : met) {
      if (part >= parts) break;
      const uint32_t target = program_.step_of[part] + 1;
      if (target != std::exchange(tried, target) && (context_.follows_all || target == steps)) {
        reach(target, time);
      }
    }
    drop_ended();
  }

  // Tells the starts for which this tick is the first at which `target` steps are matched.
  void reach(uint32_t target, Time time) {
    std::vector<Hit>& lasts = context_.lasts[target - 1];
    lasts.clear();
    for (uint32_t part = program_.first_part[target - 1]; part < program_.first_part[target];
         ++part) {
      const PartTick* const tick = first_from(ticks_[part], time);
      if (tick != ticks_[part].end() && tick->time == time) lasts.push_back({time, part, kNoTime});
    }
    for (uint32_t step = target; step-- > 0;) {
      mark_firsts(step, target);
      if (context_.firsts[step].empty()) return;
      if (step > 0) mark_lasts(step - 1, target);
    }
    for (const Hit& first : context_.firsts[0]) {
      Start* const start = first_from(starts_, first.time);
      if (start == starts_.end() || start->time != first.time || start->is_over) continue;
      const bool is_news = start->steps < target;
      const bool is_last = target == program_.step_count();
      if (!is_news && !(is_last && !is_stale_ && is_spoiled(*start))) continue;
      Trail& trail = context_.trail;
      if (!trace(first.time, target, trail)) continue;
      start->steps = target;
      if (is_last && !program_.forbids_after()) {
        end(*start, Outcome::completed, trail);
        continue;
      }
      if (is_news) tell(Outcome::progressed, target, trail);
      if (trail.times.size() == 1) continue;
      std::swap(start->trail, trail);
      if (trail.times.empty()) trail = context_.new_trail();
    }
  }

  // Lists the unmarked ticks that can begin the step, if one of its newly marked last ticks ends
  // it.
  void mark_firsts(uint32_t step, uint32_t target) {
    std::vector<Hit>& firsts = context_.firsts[step];
    firsts.clear();
    const uint32_t begin = program_.first_part[step], end = program_.first_part[step + 1];
    for (const Hit& last : context_.lasts[step]) {
      if (program_.steps[step].is_one_tick()) {
        firsts.push_back({last.time, begin, first_from(ticks_[begin], last.time)->not_before});
        continue;
      }
      const std::optional<Time> latest = latest_first(step, last.time);
      for (uint32_t part = begin; latest && part < end; ++part) {
        // A part that comes once cannot give both ends of its step.
        if (part == last.part && program_.part(part).times == 1) continue;
        Fifo<PartTick>& ticks = ticks_[part];
        for (PartTick* tick = first_after(ticks, *latest);
             tick != ticks.begin() && (--tick)->as_first < target;) {
          tick->as_first = target;
          firsts.push_back({tick->time, part, tick->not_before});
        }
      }
    }
    std::ranges::sort(firsts);
  }

  // The latest time from which the ticks up to `last` hold all that the step needs.
  std::optional<Time> latest_first(uint32_t step, Time last) {
    Time latest = last;
    for (uint32_t part = program_.first_part[step]; part < program_.first_part[step + 1]; ++part) {
      const PartTick* const end = first_after(ticks_[part], last);
      const ptrdiff_t times = program_.part(part).times;
      if (end - ticks_[part].begin() < times) return {};
      latest = std::min(latest, end[-times].time);
    }
    return latest;
  }

  // Lists the unmarked ticks that can end the step, before a newly marked first tick of the next.
  void mark_lasts(uint32_t step, uint32_t target) {
    std::vector<Hit>& lasts = context_.lasts[step];
    lasts.clear();
    const Step& next = program_.steps[step + 1];
    // Marks are made in time order, so a marked tick has only marked ones before it in the range.
    // An any-order step can upset that order, which matters if the range has a lower end.
    const bool stops_at_mark = program_.part_count() - program_.first_part[step + 1] ==
                                   program_.step_count() - (step + 1) ||
                               (next.delay.longest == kUnlimited && next.forbidden.empty());
    for (uint32_t part = program_.first_part[step]; part < program_.first_part[step + 1]; ++part) {
      Fifo<PartTick>& ticks = ticks_[part];
      Time scanned = kNoTime;
      for (const Hit& first : context_.firsts[step + 1]) {
        PartTick* tick = std::partition_point(ticks.begin(), ticks.end(), [&](const PartTick& x) {
          return x.time <= first.time && elapsed(x.time, first.time) >= next.delay.shortest;
        });
        if (tick == ticks.begin()) continue;
        const Time earliest = std::max(first.not_before, std::exchange(scanned, tick[-1].time));
        while (tick != ticks.begin() && (--tick)->time >= earliest &&
               elapsed(tick->time, first.time) <= next.delay.longest) {
          if (tick->as_last < target) {
            tick->as_last = target;
            lasts.push_back({tick->time, part, kNoTime});
          } else if (stops_at_mark) {
            break;
          }
        }
      }
    }
    std::ranges::sort(lasts);
  }

  // Goes forwards through the newly marked ticks: each step begins, then ends, as early as it can.
  bool trace(Time start, uint32_t target, Trail& trail) {
    trail.clear();
    for (uint32_t step = 0; step < target; ++step) {
      Time first = start;
      if (step > 0) {
        const std::vector<Hit>& firsts = context_.firsts[step];
        const auto from = later_by(trail.times.back(), program_.steps[step].delay.shortest);
        const Hit* const found = from ? first_from(firsts, *from) : nullptr;
        if (!found || found == firsts.data() + firsts.size()) return false;
        first = found->time;
      }
      if (program_.steps[step].is_one_tick()) {
        trail.add(first, program_.first_part[step]);
      } else if (!trace_step(step, first, trail)) {
        return false;
      }
    }
    return true;
  }

  // Takes the earliest ticks of each part, and then moves one of them to a marked last tick.
  bool trace_step(uint32_t step, Time first, Trail& trail) {
    std::vector<Hit>& hits = context_.hits;
    hits.clear();
    for (uint32_t part = program_.first_part[step]; part < program_.first_part[step + 1]; ++part) {
      const PartTick* const tick = first_from(ticks_[part], first);
      const ptrdiff_t times = program_.part(part).times;
      if (ticks_[part].end() - tick < times) return false;
      for (ptrdiff_t repeat = 0; repeat < times; ++repeat)
        hits.push_back({tick[repeat].time, part, 0});
    }
    const bool has_parts = program_.steps[step].parts.size() > 1;
    if (has_parts) std::ranges::sort(hits);
    const std::vector<Hit>& lasts = context_.lasts[step];
    for (const Hit* last = first_from(lasts, hits.back().time); last != lasts.data() + lasts.size();
         ++last) {
      if (last->time > hits.back().time) {
        const auto moved = std::find_if(hits.rbegin(), hits.rend(),
                                        [&](const Hit& hit) { return hit.part == last->part; });
        if (&*moved == hits.data() && hits[1].time != first) continue;
        moved->time = last->time;
        if (has_parts) std::ranges::sort(hits);
      }
      for (const Hit& hit : hits) trail.add(hit.time, hit.part);
      return true;
    }
    return false;
  }

  // Whether a forbidden event has come after the steps that the start has matched.
  bool is_spoiled(const Start& start) const {
    const Time end = start.trail.times.empty() ? start.time : start.trail.times.back();
    return end < guards_.back().last;
  }

  // A spoiled start may have another choice that ends after the last forbidden event.
  void reach_again() {
    const uint32_t steps = program_.step_count();
    std::vector<Time> ends;
    for (uint32_t part = program_.first_part[steps - 1]; part < program_.part_count(); ++part) {
      for (const PartTick* tick = first_from(ticks_[part], guards_.back().last);
           tick != ticks_[part].end(); ++tick) {
        ends.push_back(tick->time);
      }
    }
    if (ends.empty()) return;
    is_stale_ = false;
    for (Fifo<PartTick>& ticks : ticks_) {
      for (PartTick& tick : ticks) {
        tick.as_first = std::min(tick.as_first, steps - 1);
        tick.as_last = std::min(tick.as_last, steps - 1);
      }
    }
    std::ranges::sort(ends);
    for (const Time end : ends) reach(steps, end);
  }

  std::optional<Time> next_deadline() const override {
    return later_by(starts_[0].time, program_.horizon);
  }

  void end_next_attempt() override {
    Start& start = starts_[0];
    const bool has_all = start.steps == program_.step_count();
    const bool has_choice = program_.step_count() > 1 || !program_.steps[0].is_one_tick();
    if (has_all && has_choice && is_spoiled(start) && is_stale_) reach_again();
    const Outcome outcome = has_all && !is_spoiled(start) ? Outcome::completed : Outcome::expired;
    context_.trail.clear();
    context_.trail.add(start.time, start.part);
    end(start, outcome, start.trail.times.empty() ? context_.trail : start.trail);
    drop_ended();
  }

  void end(Start& start, Outcome outcome, const Trail& trail) {
    tell(outcome, start.steps, trail);
    start.is_over = true;
    context_.give_back(start.trail);
    --open_;
  }

  // Ticks from before the oldest open start are of no more use.
  void drop_ended() {
    if (starts_.empty() || !starts_[0].is_over) return;
    while (!starts_.empty() && starts_[0].is_over) starts_.pop();
    for (Fifo<PartTick>& ticks : ticks_) {
      ticks.pop(open_ ? static_cast<size_t>(first_from(ticks, starts_[0].time) - ticks.begin())
                      : ticks.size());
    }
    if (open_) return;
    std::ranges::fill(guards_, Guard{});
    is_stale_ = false;
  }

  void visit_attempts(Archive& archive) override {
    archive.list(starts_, [&](Start& start) {
      archive.time(start.time);
      archive.below(start.steps, program_.step_count() + 1);
      archive.number(start.is_over);
      archive.below(start.part, program_.part_count());
      start.trail.visit(archive, program_);
      open_ += archive.is_loading() && !start.is_over;
    });
    archive.require(starts_.empty() || !starts_[0].is_over);
    for (Fifo<PartTick>& ticks : ticks_) {
      archive.list(ticks, [&](PartTick& tick) {
        archive.time(tick.time);
        archive.require(&tick == ticks.begin() || (&tick)[-1].time < tick.time);
        archive.time(tick.not_before);
        archive.number(tick.as_first);
        archive.number(tick.as_last);
      });
    }
    for (Guard& guard : guards_) {
      archive.time(guard.last);
      archive.time(guard.before_last);
    }
    archive.number(is_stale_);
  }

  Fifo<Start> starts_;
  // By part.
  std::vector<Fifo<PartTick>> ticks_;
  // By the step that they lead up to.
  std::vector<Guard> guards_;
  // Whether an event that is forbidden after the pattern has come since reach_again().
  bool is_stale_ = false;
};

}  // namespace

std::unique_ptr<Tracker> any_choice_tracker(Context& context) {
  return std::make_unique<AnyChoice>(context);
}

}  // namespace epimine::pattern
