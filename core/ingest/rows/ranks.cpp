#include "ingest/rows/ranks.hpp"

#include <algorithm>
#include <numeric>

#include "ingest/rows/indexing.hpp"

namespace epimine::ingest {

TimeSpread spread_of(const Rows& rows, uint64_t resolution, Control& control) {
  TimeSpread spread;
  int64_t direction = 0;
  for (size_t row = 0; row < rows.size(); ++row) {
    control.check_at(row);
    if (row > 0 && rows.times[row] == rows.times[row - 1]) continue;
    if (row > 0) direction += rows.times[row] > rows.times[row - 1] ? 1 : -1;
    const Time time = floor_to(rows.times[row], resolution);
    const uint64_t magnitude = time < 0 ? elapsed(time, 0) : elapsed(0, time);
    spread.largest_magnitude = std::max(spread.largest_magnitude, magnitude);
    if (spread.common_divisor == 0 || magnitude % spread.common_divisor != 0) {
      spread.common_divisor = std::gcd(spread.common_divisor, magnitude);
    }
  }
  spread.falls = direction < 0;
  return spread;
}

Ranker::Ranker(const std::vector<Count>& counts) {
  for (const auto& [time, count] : counts) count_of(time) = count;
}

uint32_t& Ranker::count_of(Time time) {
  if (rising_.empty() || time > rising_.back().first) return rising_.emplace_back(time, 0).second;
  if (time == rising_.back().first) return rising_.back().second;
  const auto found = std::lower_bound(rising_.begin(), rising_.end(), Count{time, 0});
  return found->first == time ? found->second : others_[time];
}

std::optional<uint32_t> Ranker::rank(Rows& rows, uint64_t resolution, Time factor, uint32_t room,
                                     Control& control) {
  uint32_t highest = 0;
  auto continued = rows.continuations.begin();
  for (size_t row = 0; row < rows.size(); ++row) {
    control.check_at(row);
    if (continued != rows.continuations.end() && *continued == row) {
      ++continued;
      rows.times[row] = rows.times[row - 1];
      continue;
    }
    const Time time = floor_to(rows.times[row], resolution) * factor;
    uint32_t& count = count_of(time);
    if (count >= room) return {};
    highest = std::max(highest, count);
    rows.times[row] = time + count++;
  }
  rows.continuations.clear();
  return highest;
}

void Ranker::forget_before(Time time) {
  // The last one stays, so that no time in others_ can be taken for a new latest time.
  while (rising_.size() > 1 && rising_.front().first < time) rising_.pop_front();
  // Waiting until the map has doubled spreads the cost of the scan.
  if (others_.size() <= 2 * others_after_forgetting_) return;
  std::erase_if(others_, [&](const auto& count) { return count.first < time; });
  others_after_forgetting_ = others_.size();
}

std::vector<Ranker::Count> Ranker::counts() const {
  std::vector<Count> counts(rising_.begin(), rising_.end());
  counts.insert(counts.end(), others_.begin(), others_.end());
  std::sort(counts.begin(), counts.end());
  return counts;
}

}  // namespace epimine::ingest
