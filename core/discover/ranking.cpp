#include "discover/ranking.hpp"

#include <algorithm>
#include <unordered_map>

namespace epimine::discover {
namespace {

// The limits lie outside all the delays that were seen, by more if those vary more. Delays tend to
// be skewed, so the lower limit is a ratio.
Delay usual_delay(const TimeGrid& grid, std::span<const Tick> from, std::span<const Tick> to) {
  std::vector<uint64_t> delays(from.size());
  for (size_t i = 0; i < from.size(); ++i) delays[i] = grid.at(to[i]) - grid.at(from[i]);
  const auto tenth = [&](size_t tenths) {
    const auto place = delays.begin() + static_cast<ptrdiff_t>(delays.size() * tenths / 10);
    std::nth_element(delays.begin(), place, delays.end());
    return *place;
  };
  const uint64_t low = tenth(1), typical = tenth(5), high = tenth(9);
  const auto [least, most] = std::ranges::minmax(delays);
  const double ratio = static_cast<double>(low) / static_cast<double>(typical);
  const auto shortest = static_cast<uint64_t>(static_cast<double>(least) * ratio * ratio);
  const uint64_t longest =
      most + 2 * std::min(high - typical, (UINT64_MAX / grid.unit() - most) / 2);
  return {std::min(shortest, least) * grid.unit(), typical * grid.unit(), longest * grid.unit()};
}

}  // namespace

std::vector<Finding> rank_findings(const Board& board) {
  std::vector<const Pattern*> ranked;
  for (PatternId id = 0; id < board.pattern_count(); ++id) {
    const Pattern& pattern = board.pattern(id);
    if (pattern.events.size() > 1 && pattern.count() >= kLeastCount) ranked.push_back(&pattern);
  }
  std::ranges::stable_sort(ranked, std::greater{}, &Pattern::bits);
  std::unordered_map<Event, std::vector<size_t>> ranks_with;
  for (size_t rank = 0; rank < ranked.size(); ++rank) {
    for (const Event event : ranked[rank]->events) ranks_with[event].push_back(rank);
  }

  std::vector<Finding> findings;
  for (size_t rank = 0; rank < ranked.size(); ++rank) {
    const Pattern& pattern = *ranked[rank];
    // A longer pattern also stands for one that ranks above it, unless it is much rarer.
    // And a part that is commoner than the whole is a finding of its own, unless it is the start of
    // the whole, whose funnel then shows it.
    const auto stands_for_it = [&](size_t other_rank) {
      const Pattern& other = *ranked[other_rank];
      const bool is_longer = other.events.size() > pattern.events.size();
      if (is_longer && pattern.count() > other.count() &&
          std::ranges::mismatch(pattern.steps, other.steps).in1 != pattern.steps.end()) {
        return false;
      }
      return (other_rank < rank || (is_longer && 2 * other.count() >= pattern.count())) &&
             std::ranges::includes(other.events, pattern.events);
    };
    const Event rarest =
        std::ranges::min(pattern.events, {}, [&](Event event) { return ranks_with[event].size(); });
    if (std::ranges::any_of(ranks_with[rarest], stands_for_it)) continue;
    Finding& finding =
        findings.emplace_back(Finding{pattern.steps, {}, pattern.bits, pattern.lift});
    for (size_t step = 1; step < pattern.steps.size(); ++step) {
      finding.delays.push_back(
          usual_delay(board.grid(), pattern.ticks[step - 1], pattern.ticks[step]));
    }
  }
  return findings;
}

}  // namespace epimine::discover
