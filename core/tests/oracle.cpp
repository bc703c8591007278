#include "oracle.hpp"

#include <algorithm>
#include <bit>
#include <set>

namespace oracle {
namespace {

bool subset(Step part, Step whole) { return (part & ~whole) == 0; }

// The tick past the earliest end of an occurrence that starts at `start`, or 0 if none does.
size_t end_from(const Log& log, size_t start, const Episode& episode, uint64_t window) {
  if (!subset(episode[0], log[start].events)) return 0;
  size_t matched = 1, at = start + 1;
  for (; at < log.size() && matched < episode.size(); ++at) {
    uint64_t span = static_cast<uint64_t>(log[at].time) - static_cast<uint64_t>(log[start].time);
    if (log[at].group != log[start].group || span >= window) break;
    matched += subset(episode[matched], log[at].events);
  }
  return matched == episode.size() ? at : 0;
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

}  // namespace

int size_of(const Episode& episode) {
  int size = 0;
  for (Step step : episode) size += std::popcount(step);
  return size;
}

int64_t support(const Log& log, const Episode& episode, uint64_t window, bool non_overlapped) {
  int64_t starts = 0;
  for (size_t start = 0; start < log.size(); ++start) {
    const size_t end = end_from(log, start, episode, window);
    starts += end != 0;
    if (end != 0 && non_overlapped) start = end - 1;
  }
  return starts;
}

std::optional<Supports> frequent(const Log& log, const Rules& rules, size_t most) {
  std::set<Step> steps;
  for (const Tick& tick : log) {
    for (Step step = tick.events; step; step = (step - 1) & tick.events) steps.insert(step);
  }
  if (!rules.rare_steps) {
    std::erase_if(steps, [&](Step step) { return support(log, {step}, 1) < rules.min_support; });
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
      int64_t count = support(log, episode, rules.window, rules.non_overlapped);
      if (count < rules.min_support) continue;
      if (found.size() == most) return {};
      found[episode] = count;
      prefixes.push_back(episode);
    }
  }
  return found;
}

Supports maximal(const Supports& frequent) {
  Supports kept = frequent;
  std::erase_if(kept, [&](const auto& entry) {
    return std::any_of(frequent.begin(), frequent.end(), [&](const auto& other) {
      return included(entry.first, other.first) && other.first != entry.first;
    });
  });
  return kept;
}

Supports closed(const Supports& frequent) {
  Supports kept = frequent;
  for (const auto& [growth, count] : frequent) {
    for (size_t level = 0; level < growth.size(); ++level) {
      for (Step rest = growth[level]; rest != 0; rest &= rest - 1) {
        Episode part = growth;
        part[level] ^= Step{1} << std::countr_zero(rest);
        std::erase(part, 0);
        if (const auto found = kept.find(part); found != kept.end() && found->second <= count)
          kept.erase(found);
      }
    }
  }
  return kept;
}

}  // namespace oracle
