#include "search/explore/results.hpp"

#include <algorithm>

#include "runtime/parallel.hpp"

namespace epimine {
namespace {

constexpr size_t kEpisodesPerJob = 1 << 14;

// Splitters sampled from the runs cut them into ranges that merge independently.
Buffer<Found> merge_runs(std::span<const Buffer<Found>> runs, ResultOrder order, unsigned threads,
                         Control& control) {
  size_t total = 0;
  std::vector<Found> samples;
  for (const Buffer<Found>& run : runs) {
    total += run.size();
    for (size_t at = 255; at < run.size(); at += 256) samples.push_back(run[at]);
  }
  control.check();
  std::ranges::sort(samples, order);
  const size_t jobs = total / kEpisodesPerJob + 1;
  const auto cut = [&](const Buffer<Found>& run, size_t job) {
    if (job == 0) return run.begin();
    if (job == jobs || samples.empty()) return run.end();
    return std::ranges::lower_bound(run, samples[job * samples.size() / jobs], order);
  };
  Buffer<Found> merged(total);
  parallel_for(threads, jobs, control, [&](size_t job, unsigned) {
    Found* end = merged.data();
    for (const Buffer<Found>& run : runs) end += cut(run, job) - run.begin();
    std::vector<Found*> edges{end};
    for (const Buffer<Found>& run : runs) {
      end = std::copy(cut(run, job), cut(run, job + 1), end);
      if (end != edges.back()) edges.push_back(end);
    }
    const size_t pieces = edges.size() - 1;
    for (size_t width = 1; width < pieces; width *= 2) {
      for (size_t first = 0; first + width < pieces; first += 2 * width) {
        std::inplace_merge(edges[first], edges[first + width],
                           edges[std::min(first + 2 * width, pieces)], order);
      }
    }
  });
  return merged;
}

}  // namespace

Columns to_columns(std::span<const Found> found, const EventSets& sets, unsigned threads,
                   Control& control) {
  Columns columns;
  columns.episode_offsets.resize(found.size() + 1);
  std::vector<size_t> first_events;
  size_t steps = 0, events = 0;
  for (size_t index = 0; index < found.size(); ++index) {
    if (index % kEpisodesPerJob == 0) first_events.push_back(events);
    control.check_at(index);
    events += found[index].size;
    steps += found[index].length;
    columns.episode_offsets[index + 1] = static_cast<int32_t>(steps);
  }
  columns.step_offsets.resize(steps + 1);
  columns.events.resize(events);
  for (auto* column : {&columns.support, &columns.length, &columns.size}) {
    column->resize(found.size());
  }
  parallel_for(threads, first_events.size(), control, [&](size_t job, unsigned) {
    const size_t first = job * kEpisodesPerJob;
    Event* event = columns.events.data() + first_events[job];
    int32_t* step_end = columns.step_offsets.data() + columns.episode_offsets[first];
    for (size_t index = first; index < std::min(first + kEpisodesPerJob, found.size()); ++index) {
      const Found& episode = found[index];
      columns.support[index] = static_cast<int64_t>(episode.support);
      columns.length[index] = episode.length;
      columns.size[index] = episode.size;
      for (const SetId set : episode.steps()) {
        for (const Event member : sets.events[set]) *event++ = member;
        *++step_end = static_cast<int32_t>(event - columns.events.data());
      }
    }
  });
  return columns;
}

size_t SortedRuns::size() const {
  size_t total = 0;
  for (const Buffer<Found>& run : runs) total += run.size();
  return total;
}

Columns SortedRuns::columns(Control& control) const {
  if (runs.empty()) return {};
  if (runs.size() == 1) return to_columns(runs[0], *sets, threads, control);
  return to_columns(merge_runs(runs, order, threads, control), *sets, threads, control);
}

}  // namespace epimine
