// What a watcher tells, gathered as Arrow's buffers until they are taken.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "watch/row_order.hpp"

namespace epimine::watch {

// The first three are those of pattern::Outcome.
enum Kind : uint8_t { kCompleted, kProgressed, kExpired, kMissed };

struct Notices {
  std::vector<uint8_t> kinds;
  std::vector<uint32_t> patterns;
  LabelColumn groups;
  std::vector<int64_t> time_offsets{0}, times;
};

class Notifier {
 public:
  // Bit k of `kinds` asks for the notices of kind k.
  Notifier(unsigned kinds, const RowOrder& stream, KeyPool& groups)
      : kinds_(kinds), stream_(stream), groups_(groups) {}

  bool wants(Kind kind) const { return kinds_ >> kind & 1; }
  bool empty() const { return notices_.kinds.empty(); }

  void tell(Kind kind, uint32_t pattern, Group group, std::span<const Time> times) {
    if (!wants(kind)) return;
    notices_.kinds.push_back(kind);
    notices_.patterns.push_back(pattern);
    notices_.groups.add(groups_, group, stream_.group_type(), batch_);
    for (const Time time : times) notices_.times.push_back(time);
    notices_.time_offsets.push_back(std::ssize(notices_.times));
  }

  // The next batch is likely to be about as large, and growing to that size would copy it.
  Notices take() {
    Notices taken;
    std::swap(taken, notices_);
    ++batch_;
    const auto expect = [](auto& column, const auto& last) {
      column.reserve(std::min<size_t>(last.size() / 8 * 9, 1 << 20));
    };
    expect(notices_.kinds, taken.kinds);
    expect(notices_.patterns, taken.patterns);
    expect(notices_.groups.places, taken.groups.places);
    expect(notices_.time_offsets, taken.time_offsets);
    expect(notices_.times, taken.times);
    return taken;
  }

 private:
  const unsigned kinds_;
  const RowOrder& stream_;
  KeyPool& groups_;
  Notices notices_;
  uint64_t batch_ = 1;
};

}  // namespace epimine::watch
