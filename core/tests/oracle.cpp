#include "oracle.hpp"

#include <algorithm>
#include <bit>
#include <bitset>
#include <set>
#include <utility>

namespace oracle {
namespace {

// Of an episode under gap limits.
constexpr size_t kMostSteps = 128;

bool subset(Step part, Step whole) { return (part & ~whole) == 0; }

// The tick past the earliest end of an occurrence that starts at `start`, or 0 if none does.
// `matched` gets, for each tick from there on, a bit for each step that can be matched there.
size_t end_from(const Log& log, size_t start, const Episode& episode, const Rules& rules,
                std::vector<std::bitset<kMostSteps>>& matched) {
  const auto span = [&](size_t from, size_t to) {
    return static_cast<uint64_t>(log[to].time) - static_cast<uint64_t>(log[from].time);
  };
  const auto is_inside = [&](size_t at) {
    return at < log.size() && log[at].group == log[start].group && span(start, at) < rules.window;
  };
  size_t at = start + 1, steps = 1;
  if (rules.min_gap == 1 && rules.max_gap == UINT64_MAX) {
    for (; steps < episode.size() && is_inside(at); ++at) {
      steps += subset(episode[steps], log[at].events);
    }
    return steps == episode.size() ? at : 0;
  }
  matched.assign(1, 1);
  for (size_t last = start; !matched.back().test(episode.size() - 1); ++at) {
    if (!is_inside(at) || span(last, at) > rules.max_gap) return 0;
    std::bitset<kMostSteps> before, here;
    for (size_t end = at; end-- > start && span(end, at) <= rules.max_gap;) {
      if (span(end, at) >= rules.min_gap) before |= matched[end - start];
    }
    for (size_t step = 1; step < episode.size(); ++step) {
      here[step] = before[step - 1] && subset(episode[step], log[at].events);
    }
    if (matched.emplace_back(here).any()) last = at;
  }
  return at;
}

bool lists_an_ancestor(Step step, const Rules& rules) {
  for (Step rest = step; rest != 0; rest &= rest - 1) {
    const Step event = rest & -rest;
    if (implied(step ^ event, rules) & event) return true;
  }
  return false;
}

bool allowed(const Episode& episode, const Rules& rules) {
  Step seen = 0;
  for (Step step : episode) seen |= step;
  int size = size_of(episode);
  return (rules.max_size == 0 || size <= rules.max_size) &&
         (rules.repeats || size == std::popcount(seen)) &&
         (!rules.serial || size == std::ssize(episode));
}

bool included(const Episode& part, const Episode& whole) {
  size_t matched = 0;
  for (Step step : whole) matched += matched < part.size() && subset(part[matched], step);
  return matched == part.size();
}

// The episodes that no other one includes, or with `needs_support` no other one as frequent.
Supports uncovered(const Supports& frequent, const Rules& rules, bool needs_support) {
  Supports kept = frequent;
  for (const auto& entry : frequent) {
    // Whatever this one includes, the one that includes it does too.
    if (!kept.contains(entry.first)) continue;
    Episode whole = entry.first;
    for (Step& step : whole) step = implied(step, rules);
    std::erase_if(kept, [&](const auto& part) {
      return (!needs_support || part.second <= entry.second) && included(part.first, whole) &&
             part.first != entry.first;
    });
  }
  return kept;
}

}  // namespace

Step implied(Step step, const Rules& rules) {
  for (Step before = 0; std::exchange(before, step) != step;) {
    for (size_t event = 0; event < rules.parents.size(); ++event) {
      step |= (step >> event & 1) << rules.parents[event];
    }
  }
  return step;
}

int size_of(const Episode& episode) {
  int size = 0;
  for (Step step : episode) size += std::popcount(step);
  return size;
}

int64_t support(const Log& log, const Episode& episode, const Rules& rules) {
  int64_t starts = 0;
  std::vector<std::bitset<kMostSteps>> matched;
  for (size_t start = 0; start < log.size(); ++start) {
    if (!subset(episode[0], log[start].events)) continue;
    const size_t end = end_from(log, start, episode, rules, matched);
    starts += end != 0;
    if (end != 0 && rules.non_overlapped) start = end - 1;
  }
  return starts;
}

std::optional<Supports> frequent(const Log& log, const Rules& rules, size_t most) {
  std::set<Step> steps;
  for (const Tick& tick : log) {
    for (Step step = tick.events; step; step = (step - 1) & tick.events) steps.insert(step);
  }
  std::erase_if(steps, [&](Step step) { return lists_an_ancestor(step, rules); });
  if (!rules.rare_steps) {
    std::erase_if(steps, [&](Step step) { return support(log, {step}, {}) < rules.min_support; });
  }
  // Every prefix of a frequent episode is frequent, so appending reaches them all.
  Supports found;
  for (std::vector<Episode> prefixes{{}}; !prefixes.empty();) {
    Episode episode = std::move(prefixes.back());
    prefixes.pop_back();
    episode.emplace_back();
    for (Step step : steps) {
      episode.back() = step;
      if (!allowed(episode, rules)) continue;
      int64_t count = support(log, episode, rules);
      if (count < rules.min_support) continue;
      if (found.size() == most) return {};
      found[episode] = count;
      prefixes.push_back(episode);
    }
  }
  return found;
}

Supports maximal(const Supports& frequent, const Rules& rules) {
  return uncovered(frequent, rules, false);
}

Supports closed(const Supports& frequent, const Rules& rules) {
  return uncovered(frequent, rules, true);
}

}  // namespace oracle
