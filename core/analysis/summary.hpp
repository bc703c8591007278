// The few episodes that account for most of a sequence.
#pragma once

#include <span>
#include <vector>

#include "analysis/matcher.hpp"

namespace epimine::analysis {

struct Summary {
  std::vector<uint32_t> episode;
  // The events that the episode covers and no earlier one does, and their share of all events.
  std::vector<int64_t> covered;
  std::vector<double> share;
};

// An episode covers the events that its occurrences match, each step at its earliest tick. Picks,
// up to `count` times, the episode that covers the most events not yet covered, the first of
// equals, and stops when none adds any. `supports` are the episodes' head supports.
Summary summary(const Job& job, std::span<const int64_t> supports, size_t count);

// Episodes are tried in batches that grow by this factor: small ones stop early, and large ones
// share more prefixes.
constexpr size_t kBatchGrowth = 4;

// cover.best() gives a gain and its episode, and cover.add(episode) picks one.
template <class Cover>
Summary pick_greedily(Cover& cover, size_t count, size_t event_count) {
  Summary out;
  while (out.episode.size() < count) {
    const auto [gain, episode] = cover.best();
    if (gain == 0) break;
    cover.add(episode);
    out.episode.push_back(episode);
    out.covered.push_back(static_cast<int64_t>(gain));
    out.share.push_back(static_cast<double>(gain) / static_cast<double>(event_count));
  }
  return out;
}

}  // namespace epimine::analysis
