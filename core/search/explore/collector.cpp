#include "search/explore/collector.hpp"

#include <algorithm>

namespace epimine {
namespace {

// Sorting in short runs as episodes arrive leaves little to do when a run is stopped.
constexpr size_t kRunEpisodes = 1 << 15;
constexpr uint64_t kRunEvents = 1 << 20;
constexpr uint64_t kEventsPerReserve = 1 << 17;
constexpr std::chrono::milliseconds kLongestWait{200};

}  // namespace

bool Collector::is_selected(std::span<const SetId> steps) const {
  const Lists<Event>& events = problem_.sets.events;
  return std::ranges::includes(events[steps.back()], problem_.query.ends_with) &&
         std::ranges::all_of(problem_.query.contains, [&](Event event) {
           return std::ranges::any_of(
               steps, [&](SetId set) { return std::ranges::binary_search(events[set], event); });
         });
}

void Collector::count(uint64_t size) {
  const uint64_t before = outlet_.found.fetch_add(1, std::memory_order_relaxed);
  if (problem_.query.top_k != 0) return;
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

void Collector::add(std::span<const SetId> steps, uint64_t size, Weight support) {
  if (!is_selected(steps)) return;
  count(size);
  Found found{steps.data(), static_cast<uint32_t>(steps.size()), static_cast<uint32_t>(size),
              support};
  const uint64_t top_k = problem_.query.top_k;
  if (top_k != 0 && !runs_.empty() && runs_[0].size() == top_k && order()(runs_[0].back(), found)) {
    return;
  }
  found.sets = arena_.keep(steps).data();
  fresh_.push_back(found);
  fresh_events_ += size;
  if (top_k != 0 ? fresh_.size() >= top_k
                 : fresh_.size() >= kRunEpisodes || fresh_events_ >= kRunEvents) {
    flush();
  }
}

void Collector::flush_if_stale() {
  if (outlet_.sink && std::chrono::steady_clock::now() - flushed_at_ > kLongestWait) flush();
}

void Collector::flush() {
  if (fresh_.empty()) return;
  fresh_events_ = 0;
  if (problem_.query.top_k != 0) return keep_the_best();
  if (outlet_.sink) {
    flushed_at_ = std::chrono::steady_clock::now();
    Control unlimited;
    Columns batch = to_columns(fresh_, problem_.sets, 1, unlimited);
    fresh_.clear();
    arena_ = {};
    return outlet_.sink(std::move(batch));
  }
  std::ranges::sort(fresh_, order());
  runs_.push_back(std::exchange(fresh_, {}));
}

void Collector::hand_over(SortedRuns& sorted) {
  flush();
  for (Buffer<Found>& run : runs_) sorted.runs.push_back(std::move(run));
  sorted.arenas.push_back(std::move(arena_));
}

void Collector::keep_the_best() {
  Buffer<Found> best = fresh_;
  if (!runs_.empty()) best.insert(best.end(), runs_[0].begin(), runs_[0].end());
  std::ranges::sort(best, order());
  best.resize(std::min<size_t>(best.size(), problem_.query.top_k));
  Arena arena;
  for (Found& found : best) found.sets = arena.keep(found.steps()).data();
  runs_.resize(1);
  runs_[0] = std::move(best);
  arena_ = std::move(arena);
  fresh_.clear();
}

}  // namespace epimine
