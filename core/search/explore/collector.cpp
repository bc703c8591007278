#include "search/explore/collector.hpp"

#include <algorithm>

namespace epimine {
namespace {

constexpr uint64_t kRunEvents = 1 << 20;
constexpr uint64_t kEventsPerReserve = 1 << 17;
constexpr std::chrono::milliseconds kLongestWait{200};

}  // namespace

void Collector::count(uint64_t size) {
  const uint64_t before = outlet_.found.fetch_add(1, std::memory_order_relaxed);
  if (outlet_.max_results != 0 && before >= outlet_.max_results) throw Stopped("max_results");
  if (outlet_.sink) return;
  const uint64_t events = outlet_.kept_events += size;
  if (events > kMostResultEvents) throw Stopped("memory_limit");
  // A run that stops still hands over what it found, so there must always be room for that.
  if ((unreserved_ += size) >= kEventsPerReserve) {
    unreserved_ = 0;
    control_.expect(kResultBytesPerEpisode * before + kResultBytesPerEvent * events);
  }
}

void Collector::add(const Found& found, bool) {
  if (!is_selected(found.steps(), problem_.sets, problem_.query)) return;
  count(found.size);
  fresh_.push_back(found.kept_in(arena_));
  fresh_events_ += found.size;
  if (fresh_.size() >= kRunEpisodes || fresh_events_ >= kRunEvents) flush();
}

void Collector::flush_if_stale() {
  if (outlet_.sink && std::chrono::steady_clock::now() - flushed_at_ > kLongestWait) flush();
}

void Collector::flush() {
  if (fresh_.empty()) return;
  fresh_events_ = 0;
  if (outlet_.sink) {
    flushed_at_ = std::chrono::steady_clock::now();
    Control unlimited;
    Columns batch = to_columns(fresh_, problem_.sets, 1, unlimited);
    fresh_.clear();
    arena_ = {};
    return outlet_.sink(std::move(batch));
  }
  std::ranges::sort(fresh_, ResultOrder{false});
  runs_.push_back(std::exchange(fresh_, {}));
}

void Collector::hand_over(SortedRuns& sorted) {
  flush();
  for (Buffer<Found>& run : runs_) sorted.runs.push_back(std::move(run));
  sorted.arenas.push_back(std::move(arena_));
}

}  // namespace epimine
