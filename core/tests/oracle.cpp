#include "oracle.hpp"

#include <algorithm>
#include <bit>
#include <set>

namespace oracle {
namespace {

bool subset(Step part, Step whole) { return (part & ~whole) == 0; }

bool starts_at(const Log& log, size_t start, const Episode& episode, uint64_t window) {
  if (!subset(episode[0], log[start].events)) return false;
  size_t matched = 1;
  for (size_t at = start + 1; at < log.size() && matched < episode.size(); ++at) {
    uint64_t span = static_cast<uint64_t>(log[at].time) - static_cast<uint64_t>(log[start].time);
    if (log[at].group != log[start].group || span >= window) break;
    matched += subset(episode[matched], log[at].events);
  }
  return matched == episode.size();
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

int64_t support(const Log& log, const Episode& episode, uint64_t window) {
  int64_t starts = 0;
  for (size_t start = 0; start < log.size(); ++start) {
    starts += starts_at(log, start, episode, window);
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
      int64_t count = support(log, episode, rules.window);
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

}  // namespace oracle
