#include "pattern/program.hpp"

#include <algorithm>
#include <functional>
#include <stdexcept>
#include <unordered_map>

namespace epimine::pattern {
namespace {

void require(bool holds) {
  if (!holds) throw std::invalid_argument("a pattern, step, part or set is empty");
}

template <class Number>
void sort_unique(std::vector<Number>& numbers) {
  std::ranges::sort(numbers);
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
}

uint64_t horizon_of(const Pattern& pattern) {
  if (!pattern.forbidden_after.empty()) return pattern.window;
  uint64_t span = 1;
  for (const Step& step : pattern.steps) {
    const uint64_t longest = &step == pattern.steps.data() ? 0 : step.delay.longest;
    if (!step.is_one_tick() || longest > kUnlimited - span) return pattern.window;
    span += longest;
  }
  return std::min(span, pattern.window);
}

}  // namespace

const EventSet* first_within(const std::vector<EventSet>& sets, std::span<const Event> tick) {
  const auto is_here = [&](Event event) { return std::ranges::find(tick, event) != tick.end(); };
  for (const EventSet& set : sets) {
    if (std::ranges::all_of(set, is_here)) return &set;
  }
  return nullptr;
}

Program::Program(Pattern pattern) : separate(pattern.separate), horizon(horizon_of(pattern)) {
  steps = std::move(pattern.steps);
  require(!steps.empty());
  steps[0].delay = {};
  size_t any_order_steps = 0;
  for (uint32_t step = 0; step < step_count(); ++step) {
    require(!steps[step].parts.empty());
    first_part.push_back(static_cast<uint32_t>(step_of.size()));
    for (const Part& each : steps[step].parts) {
      require(!each.choices.empty() && each.times > 0);
      conditions.push_back(each.choices);
      step_of.push_back(step);
      has_bursts |= each.burst_gap > 0;
    }
    any_order_steps += steps[step].parts.size() > 1;
    needs_whole_ticks |= steps[step].delay.shortest == 0;
  }
  first_part.push_back(static_cast<uint32_t>(step_of.size()));
  for (const Step& step : steps) conditions.push_back(step.forbidden);
  conditions.push_back(std::move(pattern.forbidden_after));

  repeats_event.resize(part_count());
  std::unordered_map<Event, Event> numbers;
  for (uint32_t condition = 0; condition < conditions.size(); ++condition) {
    std::vector<Event> all;
    for (EventSet& set : conditions[condition]) {
      require(!set.empty());
      for (Event& event : set) {
        const auto [known, is_new] = numbers.try_emplace(event, static_cast<Event>(events.size()));
        if (is_new) events.push_back(event);
        all.push_back(event = known->second);
      }
    }
    sort_unique(all);
    roles.resize(events.size());
    for (const Event event : all) {
      Role& role = roles[event];
      if (condition < part_count()) {
        role.wakes |= step_of[condition] == 0 || part(condition).burst_gap > 0;
        if (!role.conditions.empty()) {
          shares_events = true;
          if (step_of[role.conditions[0]] < step_of[condition]) repeats_event[condition] = true;
        }
      }
      role.conditions.push_back(condition);
      role.companions.insert(role.companions.end(), all.begin(), all.end());
      sort_unique(role.companions);
      std::erase(role.companions, event);
    }
  }
  if (separate) {
    const bool may_absorb =
        !std::all_of(steps.begin(), steps.end() - 1, std::mem_fn(&Step::is_one_tick));
    needs_whole_ticks |= shares_events || any_order_steps > 0 || may_absorb;
  } else {
    needs_whole_ticks |= any_order_steps > (forbids_after() ? 0u : 1u);
  }
}

void Program::conditions_met(std::span<const Event> tick, std::vector<uint32_t>& met) const {
  met.clear();
  for (const Event event : tick) {
    for (const uint32_t condition : roles[event].conditions) {
      if (first_within(conditions[condition], tick)) met.push_back(condition);
    }
  }
  if (tick.size() > 1) sort_unique(met);
}

void Program::conditions_newly_met(std::span<const Event> tick, std::vector<uint32_t>& met) const {
  const Role& role = roles[tick.back()];
  met = role.conditions;
  if (role.companions.empty()) return;
  std::erase_if(met, [&](uint32_t condition) {
    return !first_within(conditions[condition], tick) ||
           first_within(conditions[condition], tick.first(tick.size() - 1));
  });
}

}  // namespace epimine::pattern
