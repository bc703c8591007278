#include "analysis/episode_list.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <string_view>
#include <unordered_map>

#include "search/explore/results.hpp"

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

std::vector<uint32_t> EpisodeList::result_order(std::span<const int64_t> supports,
                                                bool support_first, Control& control) const {
  if (supports.size() != size()) throw std::invalid_argument("a support is missing");
  uint64_t comparisons = 0;
  const auto sorted = [&](size_t count, auto&& less) {
    std::vector<uint32_t> numbers(count);
    std::iota(numbers.begin(), numbers.end(), 0u);
    std::ranges::sort(numbers, [&](uint32_t a, uint32_t b) {
      control.check_at(++comparisons);
      return less(a, b);
    });
    return numbers;
  };
  // The search numbers its sets in the order of their labels, and so must these be.
  const auto by_labels = sorted(distinct_steps(), [&](StepId a, StepId b) {
    return std::ranges::lexicographical_compare(events(a), events(b));
  });
  std::vector<SetId> rank(by_labels.size()), sets(steps_.size());
  for (SetId set = 0; set < rank.size(); ++set) rank[by_labels[set]] = set;
  std::ranges::transform(steps_, sets.begin(), [&](StepId step) { return rank[step]; });
  std::vector<Found> found;
  for (size_t episode = 0; episode < size(); ++episode) {
    size_t event_count = 0;
    for (const StepId step : steps(episode)) event_count += events(step).size();
    found.push_back({sets.data() + episode_starts_[episode],
                     static_cast<uint32_t>(steps(episode).size()),
                     static_cast<uint32_t>(event_count), static_cast<Support>(supports[episode])});
  }
  const ResultOrder order{support_first};
  return sorted(size(), [&](uint32_t a, uint32_t b) { return order(found[a], found[b]); });
}

}  // namespace epimine::analysis
