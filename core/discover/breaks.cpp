#include "discover/breaks.hpp"

#include <algorithm>
#include <map>
#include <stdexcept>

#include "pattern/batch.hpp"
#include "runtime/storage.hpp"

namespace epimine::discover {
namespace {

using pattern::Attempt;
using pattern::EventSet;
using pattern::Pattern;

// A finding's own occurrences excuse none of its breaks, so a family of one needs no starts.
Starts completed_by(const Sequence& sequence, std::span<const Pattern> family, Control& control) {
  Starts starts;
  if (family.size() == 1) return starts;
  for (const Pattern& pattern : family) {
    pattern::match_completed(sequence, pattern, control,
                             [&](uint32_t group, const Attempt& attempt) {
                               starts.emplace_back(group, attempt.times[0]);
                             });
  }
  std::ranges::sort(starts);
  return starts;
}

// Visits the attempts that expire, unless their start is among those `completed`.
void for_each_break(const Sequence& sequence, const Pattern& pattern, const Starts& completed,
                    Control& control, const pattern::Visit& visit) {
  pattern::match(sequence, pattern, control, [&](uint32_t group, const Attempt& attempt) {
    if (attempt.outcome == pattern::Outcome::expired &&
        !std::ranges::binary_search(completed, std::pair(group, attempt.times[0]))) {
      visit(group, attempt);
    }
  });
}

// One simultaneous step cannot stop short. Its rarest event, and then the rest in that tick, can.
Pattern with_a_start(const Sequence& sequence, Pattern pattern) {
  if (pattern.steps.size() > 1 || !pattern.steps[0].is_one_tick()) return pattern;
  EventSet& events = pattern.steps[0].parts[0].choices[0];
  EventSet rest = std::exchange(events, {rarest_of(sequence, events)});
  std::erase(rest, events[0]);
  pattern::Step& then = pattern.steps.emplace_back();
  then.parts.emplace_back().choices.push_back(rest);
  then.delay.shortest = then.delay.longest = 0;
  return pattern;
}

std::vector<EventSet> rest_of(const Pattern& pattern, std::span<const uint32_t> matched) {
  std::vector<EventSet> rest;
  uint32_t number = 0;
  for (const pattern::Step& step : pattern.steps) {
    for (const pattern::Part& part : step.parts) {
      const auto had = static_cast<size_t>(std::ranges::count(matched, number++));
      EventSet events = part.choices[0];
      std::ranges::sort(events);
      rest.insert(rest.end(), part.times - had, events);
    }
  }
  return rest;
}

class Collector {
 public:
  void add(const Pattern& pattern, size_t variant, uint32_t group, const Attempt& attempt) {
    key_.assign(attempt.parts.begin(), attempt.parts.end());
    std::ranges::sort(key_);
    key_.push_back(static_cast<uint32_t>(variant));
    const auto [rest, is_new] = rests_.try_emplace(key_, static_cast<uint32_t>(rests_.size()));
    if (is_new) breaks_.rests.push_back(rest_of(pattern, attempt.parts));
    rows_.push_back(
        {group, attempt.times[0], times_.size(), key_.back(), attempt.steps, rest->second});
    times_.items.insert(times_.items.end(), attempt.times.begin(), attempt.times.end());
    times_.close();
  }

  Breaks finish() {
    if (times_.items.size() >= INT32_MAX) throw std::overflow_error("too many step times");
    std::ranges::stable_sort(rows_, {}, [&](const Row& row) {
      return std::tuple(row.group, row.start, -std::ssize(times_[row.times]));
    });
    analysis::Occurrences& matched = breaks_.matched;
    matched.offsets.push_back(0);
    const Row* listed = nullptr;
    for (const Row& row : rows_) {
      if (listed && listed->variant != row.variant && listed->group == row.group &&
          listed->start == row.start)
        continue;
      listed = &row;
      const auto times = times_[row.times];
      matched.group.push_back(row.group);
      matched.start.push_back(row.start);
      matched.end.push_back(times.back());
      matched.step_times.insert(matched.step_times.end(), times.begin(), times.end());
      matched.offsets.push_back(static_cast<int32_t>(matched.step_times.size()));
      breaks_.variant.push_back(row.variant);
      breaks_.step.push_back(row.step);
      breaks_.missing.push_back(row.missing);
    }
    return std::move(breaks_);
  }

 private:
  struct Row {
    uint32_t group;
    Time start;
    size_t times;  // a list of times_
    uint32_t variant, step, missing;
  };

  Breaks breaks_;
  std::vector<Row> rows_;
  Lists<Time> times_;
  // By the sorted parts that were matched, and then the variant.
  std::map<std::vector<uint32_t>, uint32_t> rests_;
  std::vector<uint32_t> key_;
};

// Whether the attempt had expired by `time`, which is not before its last tick.
bool is_overdue(const Pattern& pattern, const Attempt& attempt, Time time) {
  size_t whole = 0;
  for (uint32_t step = 0; step < attempt.steps; ++step) {
    for (const pattern::Part& part : pattern.steps[step].parts) whole += part.times;
  }
  return elapsed(attempt.times[0], time) >= pattern.window ||
         (attempt.times.size() == whole &&
          elapsed(attempt.times.back(), time) > pattern.steps[attempt.steps].delay.longest);
}

}  // namespace

Event rarest_of(const Sequence& sequence, const EventSet& events) {
  return std::ranges::min(events, {},
                          [&](Event event) { return sequence.locations(event).size(); });
}

Breaks breaks_of(const Sequence& sequence, std::span<const Pattern> family, size_t variant,
                 Control& control) {
  Collector collector;
  const Pattern pattern = with_a_start(sequence, family[variant]);
  for_each_break(sequence, pattern, completed_by(sequence, family, control), control,
                 [&](uint32_t group, const Attempt& attempt) {
                   collector.add(pattern, variant, group, attempt);
                 });
  return collector.finish();
}

Breaks exceptions_of(const Sequence& sequence, std::span<const Pattern> family,
                     std::span<const Usually> usually, std::span<const uint64_t> usual_spans,
                     Control& control) {
  Time end = INT64_MIN;
  for (const Tick next : sequence.group_starts().subspan(1))
    end = std::max(end, sequence.times()[next - 1]);
  const Starts completed = completed_by(sequence, family, control);
  Collector collector;
  for (size_t variant = 0; variant < family.size(); ++variant) {
    const Pattern& pattern = family[variant];
    const Usually& follows = usually[variant];
    if (std::ranges::none_of(follows, [](auto share) { return share.has_value(); })) continue;
    for_each_break(sequence, pattern, completed, control,
                   [&](uint32_t group, const Attempt& attempt) {
                     if (attempt.steps < follows.size() && follows[attempt.steps] &&
                         (is_overdue(pattern, attempt, end) ||
                          elapsed(attempt.times[0], end) >= usual_spans[variant])) {
                       collector.add(pattern, variant, group, attempt);
                     }
                   });
  }
  return collector.finish();
}

}  // namespace epimine::discover
