#include "incidents/figures.hpp"

#include <algorithm>

namespace epimine::incidents {

std::pair<uint64_t, Time> busiest(std::vector<Time> times, uint64_t span) {
  if (!std::ranges::is_sorted(times)) std::ranges::sort(times);
  std::pair<uint64_t, Time> best{0, 0};
  for (size_t first = 0, end = 0; first < times.size(); ++first) {
    while (end < times.size() && (end <= first || elapsed(times[first], times[end]) < span)) ++end;
    if (end - first > best.first) best = {end - first, times[first]};
  }
  return best;
}

MemberIndex::MemberIndex(std::span<const uint32_t> groups, std::span<const Event> events,
                         std::span<const int64_t> keys)
    : asked_(keys.size()) {
  for (uint32_t place = 0; place < keys.size(); ++place) {
    if (events[place] >= members_.size()) members_.resize(size_t{events[place]} + 1);
    members_[events[place]].push_back({groups[place], place, keys[place]});
  }
}

int64_t MemberIndex::find(uint32_t group, Event event, int64_t key) {
  if (event >= members_.size()) return kNoMember;
  const std::vector<Member>& own = members_[event];
  const auto [first, end] = std::equal_range(
      own.begin(), own.end(), Member{group, 0, key}, [](const Member& a, const Member& b) {
        return std::pair(a.group, a.key) < std::pair(b.group, b.key);
      });
  if (first != end)
    return first[std::min<ptrdiff_t>(asked_[first->place]++, end - first - 1)].place;
  return first != own.begin() && first[-1].group == group ? int64_t{first[-1].place} : kNoMember;
}

}  // namespace epimine::incidents
