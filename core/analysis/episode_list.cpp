#include "analysis/episode_list.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <string_view>
#include <unordered_map>

namespace epimine::analysis {
namespace {

bool partitions(std::span<const uint32_t> sizes, size_t total) {
  return std::ranges::find(sizes, 0u) == sizes.end() &&
         std::accumulate(sizes.begin(), sizes.end(), uint64_t{0}) == total;
}

}  // namespace

EpisodeList::EpisodeList(std::span<const uint32_t> lengths, std::span<const uint32_t> step_sizes,
                         std::span<const Event> events, Control& control) {
  if (!partitions(lengths, step_sizes.size()) || !partitions(step_sizes, events.size())) {
    throw std::invalid_argument("an episode needs a step, and a step needs an event");
  }
  for (const uint32_t length : lengths) episode_starts_.push_back(episode_starts_.back() + length);

  std::unordered_map<std::string_view, StepId> numbers;
  steps_.reserve(step_sizes.size());
  const Event* step = events.data();
  for (const uint32_t size : step_sizes) {
    control.check_at(steps_.size());
    const std::string_view key(reinterpret_cast<const char*>(step), size * sizeof(Event));
    const auto [entry, is_new] = numbers.try_emplace(key, static_cast<StepId>(distinct_steps()));
    if (is_new) {
      events_.insert(events_.end(), step, step + size);
      step_starts_.push_back(events_.size());
    }
    steps_.push_back(entry->second);
    step += size;
  }
}

void EpisodeList::sort_by_steps(std::span<uint32_t> episodes, Control& control) const {
  uint64_t comparisons = 0;
  std::ranges::sort(episodes, [&](uint32_t a, uint32_t b) {
    control.check_at(++comparisons);
    return std::ranges::lexicographical_compare(steps(a), steps(b));
  });
}

}  // namespace epimine::analysis
