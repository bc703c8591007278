#include "watch/pattern_trackers.hpp"

#include "watch/heap.hpp"

namespace epimine::watch {

using pattern::Attempt;
using pattern::Outcome;
using pattern::Program;

constexpr size_t kMostFetched = 16;

void PatternTrackers::add(uint32_t number, const pattern::Pattern& pattern,
                          Expectation expectation) {
  if (!notifier_.wants(kMissed) || !pattern.separate) expectation = {};
  const bool has_misses = !expectation.is_expected.empty();
  const bool follows_all = notifier_.wants(kProgressed) || notifier_.wants(kExpired) || has_misses;
  const auto index = static_cast<uint32_t>(patterns_.size());
  patterns_.push_back({number, {Program(pattern), follows_all, {}}, std::move(expectation)});
  Watched& watched = patterns_.back();
  watched.context.tell = [this, &watched](const Attempt& attempt) { tell(watched, attempt); };
  if (has_misses) {
    watched.context.tell_start = [this, &watched](Time start) {
      misses_.begin(watched.expectation.family, group_, start);
    };
  }
  const std::vector<Event>& events = watched.context.program.events;
  for (Event own = 0; own < events.size(); ++own) {
    uses_of_event_.at(events[own]).emplace_back(index, own);
  }
}

void PatternTrackers::set_spans(std::span<const pattern::Pattern> patterns,
                                std::span<const uint64_t> usual_spans) {
  for (Watched& watched : patterns_) {
    watched.usual_span = usual_spans[watched.number];
    Program program(patterns[watched.number]);
    Program& old = watched.context.program;
    if (program.conditions != old.conditions || program.first_part != old.first_part) {
      throw std::invalid_argument("these are other patterns");
    }
    old = std::move(program);
  }
  schedule_all();
}

void PatternTrackers::tell(const Watched& watched, const Attempt& attempt) {
  notifier_.tell(static_cast<Kind>(attempt.outcome), watched.number, group_, attempt.times);
  const auto& [family, is_expected] = watched.expectation;
  if (is_expected.empty() || attempt.outcome == Outcome::progressed) return;
  const bool is_exception = (!end_ || elapsed(attempt.times[0], *end_) >= watched.usual_span) &&
                            attempt.steps < is_expected.size() && is_expected[attempt.steps];
  misses_.end(family, group_, watched.number, attempt, is_exception);
}

void PatternTrackers::prefetch(Group group, Event event) {
  for (const pattern::Tracker* tracker : fetching_[1]) tracker->prefetch_inner_lists();
  for (const pattern::Tracker* tracker : fetching_[0]) tracker->prefetch_lists();
  fetching_[1].clear();
  std::swap(fetching_[0], fetching_[1]);
  const auto [earlier_group, uses] =
      std::exchange(fetching_entries_, {group, uses_of_event_[event]});
  for (const auto& [index, own_event] : uses) {
    if (const auto* const known = slot_of_.find(earlier_group, index)) {
      epimine::prefetch(&slots_[known->value.first]);
      fetch(known->value.second);
    } else if (const Watched& watched = patterns_[index];
               watched.context.program.roles[own_event].wakes && !watched.idle_slots.empty()) {
      fetch(slots_[watched.idle_slots.back()].tracker.get());
    }
  }
  for (const auto& use : uses_of_event_[event]) slot_of_.prefetch(group, use.first);
}

void PatternTrackers::fetch(const pattern::Tracker* tracker) {
  epimine::prefetch(tracker);
  epimine::prefetch(reinterpret_cast<const char*>(tracker) + 64);
  if (fetching_[0].size() < kMostFetched) fetching_[0].push_back(tracker);
}

uint32_t PatternTrackers::open_slot(uint32_t index, Group group) {
  std::vector<uint32_t>& idle = patterns_[index].idle_slots;
  if (idle.empty()) {
    idle.push_back(static_cast<uint32_t>(slots_.size()));
    slots_.push_back({pattern::Tracker::create(patterns_[index].context), index, group, {}});
  }
  const uint32_t slot = idle.back();
  idle.pop_back();
  slots_[slot].group = group;
  groups_.use(group);
  slot_of_.add(group, index).first->value = {slot, slots_[slot].tracker.get()};
  return slot;
}

// Changes a tracker, and then gives it back if it is idle, or sees that it is woken in time.
template <class Change>
void PatternTrackers::change(uint32_t number, Change&& change_tracker) {
  Slot& slot = slots_[number];
  pattern::Tracker& tracker = *slot.tracker;
  group_ = slot.group;
  open_ -= tracker.open_attempts();
  change_tracker(tracker);
  open_ += tracker.open_attempts();
  if (tracker.is_idle()) {
    slot.scheduled = {};
    slot_of_.erase(slot_of_.find(slot.group, slot.index));
    groups_.release(slot.group);
    patterns_[slot.index].idle_slots.push_back(number);
  } else if (const auto due = tracker.due(); earlier_of(slot.scheduled, due) != slot.scheduled) {
    slot.scheduled = due;
    push(deadlines_, Deadline{*due, number});
    // With long windows, entries that are out of date would pile up.
    if (deadlines_.size() > 4 * slots_.size() + 1024) schedule_all();
  }
}

void PatternTrackers::feed(uint32_t slot, Time time) {
  change(slot, [&](pattern::Tracker& tracker) { tracker.add(time, tick_, met_); });
}

void PatternTrackers::settle(std::optional<Time> time) {
  if (!open_tick_.empty() && (!time || open_tick_time_ < *time)) {
    std::ranges::sort(open_tick_, {}, [&](const Held& held) { return order_of(held); });
    for (size_t first = 0, end = 0; first < open_tick_.size(); first = end) {
      const uint32_t index = open_tick_[first].index;
      const Group group = open_tick_[first].group;
      const Program& program = patterns_[index].context.program;
      bool wakes = false;
      tick_.clear();
      for (; end < open_tick_.size() && open_tick_[end].index == index &&
             open_tick_[end].group == group;
           ++end) {
        wakes |= program.roles[tick_.emplace_back(open_tick_[end].own_event)].wakes;
      }
      if (const auto* const known = slot_of_.find(group, index); known || wakes) {
        program.conditions_met(tick_, met_);
        feed(known ? known->value.first : open_slot(index, group), open_tick_time_);
      }
    }
    for (const Held& held : open_tick_) groups_.release(held.group);
    open_tick_.clear();
  }
  misses_.pass(time);
}

std::optional<Time> PatternTrackers::next_deadline() const {
  const auto time = open_tick_.empty() ? std::nullopt : later_by(open_tick_time_, 1);
  return deadlines_.empty() ? time : earlier_of(time, deadlines_.front().first);
}

void PatternTrackers::expire(std::optional<Time> time, std::optional<Time> end) {
  due_.clear();
  if (!time) due_ = busy_slots();
  while (time && !deadlines_.empty() && deadlines_.front().first <= *time) {
    const auto [deadline, slot] = pop_least(deadlines_);
    if (slots_[slot].scheduled != deadline) continue;
    slots_[slot].scheduled = {};
    due_.push_back(slot);
  }
  std::ranges::sort(due_, {}, [&](uint32_t slot) { return order_of(slots_[slot]); });
  // The next deadline is the top of the heap, and the one after it is one of its two children.
  for (size_t place = 0; place < std::min<size_t>(deadlines_.size(), 7); ++place) {
    const Slot& slot = slots_[deadlines_[place].second];
    place < 3 ? fetch(slot.tracker.get()) : epimine::prefetch(&slot);
  }
  end_ = end;
  for (const uint32_t slot : due_) {
    change(slot, [&](pattern::Tracker& tracker) { tracker.expire(time); });
  }
  if (!time) misses_.pass({});
}

std::vector<uint32_t> PatternTrackers::busy_slots() const {
  std::vector<uint32_t> busy;
  for (uint32_t slot = 0; slot < slots_.size(); ++slot) {
    if (!slots_[slot].tracker->is_idle()) busy.push_back(slot);
  }
  return busy;
}

void PatternTrackers::schedule_all() {
  deadlines_.clear();
  for (const uint32_t slot : busy_slots()) {
    const auto due = slots_[slot].scheduled = slots_[slot].tracker->due();
    if (due) push(deadlines_, Deadline{*due, slot});
  }
}

void PatternTrackers::forget() {
  fetching_ = {};
  slots_.clear();
  slot_of_ = {};
  deadlines_.clear();
  open_tick_.clear();
  misses_.forget();
  open_ = 0;
  for (Watched& watched : patterns_) watched.idle_slots.clear();
}

void PatternTrackers::visit(RowOrder::Walk& walk) {
  std::vector<uint32_t> busy = busy_slots();
  walk.list(busy, [&](uint32_t slot) {
    uint32_t index = walk.is_loading() ? 0 : slots_[slot].index;
    Group group = walk.is_loading() ? 0 : slots_[slot].group;
    walk.below(index, patterns_.size());
    walk.group(group);
    if (walk.is_loading()) {
      walk.require(!slot_of_.find(group, index));
      slot = open_slot(index, group);
      groups_.release(group);
    }
    pattern::Tracker& tracker = *slots_[slot].tracker;
    tracker.visit(walk);
    walk.require(!tracker.is_idle());
    if (walk.is_loading()) open_ += tracker.open_attempts();
  });
  walk.list(open_tick_, [&](Held& held) {
    walk.below(held.index, patterns_.size());
    walk.group(held.group);
    walk.below(held.own_event, patterns_[held.index].context.program.events.size());
  });
  if (open_tick_.empty()) open_tick_time_ = kNoTime;
  walk.time(open_tick_time_);
  misses_.visit(walk, patterns_.empty() ? 0 : patterns_.back().number + 1);
  if (!walk.is_saving()) schedule_all();
}

}  // namespace epimine::watch
