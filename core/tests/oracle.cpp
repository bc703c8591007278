#include "oracle.hpp"

#include <algorithm>
#include <bit>
#include <set>
#include <utility>

namespace oracle {
namespace {

bool subset(Step part, Step whole) { return (part & ~whole) == 0; }

// The tick past the end of the first choice of ticks for the steps from `level` on, or 0 if there
// is none. The head is at `start`, and the step before at `last`.
size_t end_from(const Log& log, size_t start, size_t last, const Episode& episode, size_t level,
                const Rules& rules) {
  if (level == episode.size()) return last + 1;
  const auto span = [&](size_t from, size_t to) {
    return static_cast<uint64_t>(log[to].time) - static_cast<uint64_t>(log[from].time);
  };
  for (size_t at = last + 1; at < log.size() && log[at].group == log[start].group; ++at) {
    if (span(start, at) >= rules.window || span(last, at) > rules.max_gap) break;
    if (span(last, at) < rules.min_gap || !subset(episode[level], log[at].events)) continue;
    const size_t end = end_from(log, start, at, episode, level + 1, rules);
    // Only a longest gap can make a later tick the better choice.
    if (end != 0 || rules.max_gap == UINT64_MAX) return end;
  }
  return 0;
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
  for (size_t start = 0; start < log.size(); ++start) {
    if (!subset(episode[0], log[start].events)) continue;
    const size_t end = end_from(log, start, start, episode, 1, rules);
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
