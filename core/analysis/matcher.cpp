#include "analysis/matcher.hpp"

#include <algorithm>
#include <numeric>

#include "runtime/parallel.hpp"

namespace epimine::analysis {
namespace {

// What one thread may hold for reuse, once in steps' ticks and once in prefixes' lanes.
constexpr size_t kReuseBytes = size_t{64} << 20;
constexpr size_t kWorkPerCheck = 1 << 18;
// A search in a list costs about as much as setting this many bits.
constexpr size_t kBitsPerSearch = 8;
constexpr size_t kChunksPerThread = 32;
// Shorter runs are matched step by step, so that episodes can share a part of them.
constexpr uint32_t kLeastJump = 8;
constexpr size_t kNotCounted = SIZE_MAX;

}  // namespace

Matcher::Matcher(const Job& job, measures::Rule rule)
    : job_(job), rule_(rule), reuse_bytes_(job.control.allowance(kReuseBytes, 16 * job.threads)) {}

void Matcher::split_into_runs(std::span<const StepId> steps) {
  runs_.assign(1, {steps[0], 1});
  for (size_t first = 1, end = 1; first < steps.size(); first = end) {
    while (end < steps.size() && steps[end] == steps[first]) ++end;
    const auto count = static_cast<uint32_t>(end - first);
    if (count >= kLeastJump && is_by_starts() && !job_.gaps) {
      runs_.push_back({steps[first], count});
    } else {
      runs_.insert(runs_.end(), count, {steps[first], 1});
    }
  }
}

Lanes Matcher::match(size_t episode) {
  if (job_.gaps) return matched_ = match_within_gaps(job_.episodes.steps(episode));
  steps_ = job_.episodes.steps(episode);
  runs_.swap(earlier_runs_);
  split_into_runs(steps_);
  const auto shared = std::ranges::mismatch(runs_, std::span(earlier_runs_).first(kept_)).in1;
  kept_ = static_cast<size_t>(shared - runs_.begin());
  supports_.resize(steps_.size());
  if (!is_by_starts()) measured_.resize(steps_.size());
  size_t level = kept_ == 0 ? 0 : kept_ - 1, position = 0;
  for (size_t index = 0; index < kept_; ++index) position += runs_[index].count;
  for (size_t index = kept_; index < runs_.size(); ++index) {
    const size_t from = level;
    if (index == kept_) {
      level = index;
      if (level == levels_.size()) levels_.emplace_back();
      // A level that has a successor is no longer overwritten, and so can be kept.
      if (level + 1 < levels_.size() || level == 0 || level_bytes_ < reuse_bytes_) {
        if (level + 1 == levels_.size()) levels_.emplace_back();
        ++kept_;
      }
    }
    const Run run = runs_[index];
    if (index == 0) {
      open(ticks_of(run.step, 0).ticks(), levels_[0]);
    } else if (run.count == 1) {
      extend(levels_[from].lanes(), run.step, levels_[level]);
    } else {
      jump(levels_[from].lanes(), run, levels_[level],
           std::span(supports_).subspan(position, run.count));
    }
    position += run.count;
    supports_[position - 1] = levels_[level].size;
    if (is_by_starts()) continue;
    measured_[position - 1] =
        measures::Tally(job_.sequence, rule_).add(levels_[level].lanes()).count();
  }
  return matched_ = levels_[level].lanes();
}

// A prefix may be matched at other ticks than it is within the episode, so episodes share only what
// is reached, and the supports of prefixes are counted when they are asked for.
Lanes Matcher::match_within_gaps(std::span<const StepId> steps) {
  const auto shared = static_cast<size_t>(std::ranges::mismatch(steps, steps_).in1 - steps.begin());
  steps_ = steps;
  split_into_runs(steps_);
  supports_.resize(shared);
  supports_.resize(steps.size(), kNotCounted);
  reached_.resize(std::max(reached_.size(), steps.size()));
  for (size_t position = shared; position < steps.size(); ++position) {
    const auto ticks = ticks_of(steps[position], 0).ticks();
    if (position == 0) {
      reached_[0].assign(ticks.begin(), ticks.end());
    } else {
      job_.gaps->keep_following(reached_[position - 1], ticks, reached_[position]);
    }
    spend(reached_[position].size() + 1);
  }
  levels_.resize(1);
  follow_gaps(steps.size(), viable_, levels_[0]);
  supports_.back() = levels_[0].size;
  return levels_[0].lanes();
}

void Matcher::follow_gaps(size_t length, TickLists& viable, Level& to) {
  viable.resize(std::max(viable.size(), length));
  viable[length - 1] = reached_[length - 1];
  for (size_t position = length - 1; position-- > 0;) {
    job_.gaps->keep_followed(reached_[position], viable[position + 1], viable[position]);
    spend(reached_[position].size() + 1);
  }
  open(viable[0], to);
  for (size_t position = 1; position < length; ++position) {
    spend(to.size);
    to.size = job_.gaps->extend({to.room.data(), to.size}, viable[position]);
  }
}

size_t Matcher::prefix_starts(size_t length) {
  if (supports_[length - 1] == kNotCounted) {
    follow_gaps(length, viable_in_prefix_, prefix_);
    supports_[length - 1] = prefix_.size;
  }
  return supports_[length - 1];
}

void Matcher::trace_step(size_t position, StepId step) {
  if (!job_.gaps) return extend(traced_.lanes(), step, traced_);
  spend(job_.gaps->extend({traced_.room.data(), traced_.size}, viable_[position]));
}

void Matcher::start_trace() {
  make_room(traced_, matched_.size());
  traced_.size = matched_.size();
  std::ranges::transform(matched_, traced_.room.begin(),
                         [](Lane lane) { return Lane{lane.start, lane.start, lane.limit}; });
}

void Matcher::trace(const std::function<void(size_t, Lanes)>& visit) {
  start_trace();
  visit(0, traced_.lanes());
  for (size_t position = 1; position + 1 < steps_.size(); ++position) {
    trace_step(position, steps_[position]);
    visit(position, traced_.lanes());
  }
  if (steps_.size() > 1) visit(steps_.size() - 1, matched_);
}

void Matcher::trace_ticks(const std::function<void(StepId, std::span<const Tick>)>& visit) {
  start_trace();
  for (size_t index = 0; index < runs_.size(); ++index) {
    const Run run = runs_[index];
    const bool is_last = index + 1 == runs_.size();
    if (index != 0 && !is_last) {
      run.count == 1 ? trace_step(index, run.step) : jump(traced_.lanes(), run, traced_);
    }
    const Lanes lanes = is_last ? matched_ : traced_.lanes();
    const auto all = run.count == 1 ? std::span<const Tick>() : ticks_of(run.step, 0).ticks();
    traced_ticks_.resize(std::max({traced_ticks_.size(), lanes.size(), all.size()}));
    size_t size = 0;
    if (run.count == 1) {
      Tick last = kNoTick;
      for (const Lane lane : lanes) {
        traced_ticks_[size] = lane.end;
        size += std::exchange(last, lane.end) != lane.end;
      }
    } else {
      // A lane has matched the last `count` ticks of the step up to its end.
      size_t taken = 0;
      for (const Lane lane : lanes) {
        const size_t past = gallop(all, taken, lane.end + 1);
        for (taken = std::max(taken, past - run.count); taken < past; ++taken)
          traced_ticks_[size++] = all[taken];
      }
    }
    visit(run.step, {traced_ticks_.data(), size});
  }
}

void Matcher::open(std::span<const Tick> starts, Level& to) {
  const auto times = job_.sequence.times();
  make_room(to, starts.size());
  GroupCursor groups(job_.sequence);
  to.size = 0;
  size_t limit = 0;
  for (const Tick start : starts) {
    const size_t group_end = job_.sequence.group_starts()[groups.group_of(start) + 1];
    const auto inside = [&](Time time) { return elapsed(times[start], time) < job_.window; };
    size_t probe = limit = std::max<size_t>(limit, start + 1);
    for (size_t stride = 1; probe < group_end && inside(times[probe]); stride *= 2) {
      limit = probe + 1;
      probe += stride;
    }
    const auto unknown = times.subspan(limit, std::min(probe, group_end) - limit);
    limit += static_cast<size_t>(std::ranges::partition_point(unknown, inside) - unknown.begin());
    to.room[to.size++] = {start, start, static_cast<Tick>(limit)};
    spend(1);
  }
}

void Matcher::extend(Lanes from, StepId step, Level& to) {
  to.size = 0;
  if (from.empty()) return;
  make_room(to, from.size());
  TickSet::Cursor cursor(ticks_of(step, from.size()));
  Lane* out = to.room.data();
  for (size_t done = 0; done < from.size(); done += kWorkPerCheck) {
    const Lanes block = from.subspan(done, std::min(kWorkPerCheck, from.size() - done));
    for (Lane lane : block) {
      lane.end = cursor.next(lane.end + 1, lane.limit);
      *out = lane;
      out += lane.end < lane.limit;
    }
    spend(block.size());
  }
  to.size = static_cast<size_t>(out - to.room.data());
}

void Matcher::jump(Lanes from, Run run, Level& to, std::span<size_t> supports) {
  const auto ticks = ticks_of(run.step, 0).ticks();
  make_room(to, from.size());
  std::ranges::fill(supports, 0);
  size_t size = 0, first = 0, past = 0;
  for (Lane lane : from) {
    first = gallop(ticks, first, lane.end + 1);
    past = gallop(ticks, past, lane.limit);
    const size_t matched = std::min<size_t>(past - first, run.count);
    if (matched != 0 && !supports.empty()) ++supports[matched - 1];
    if (matched == run.count)
      to.room[size++] = {lane.start, ticks[first + matched - 1], lane.limit};
    spend(1);
  }
  to.size = size;
  std::partial_sum(supports.rbegin(), supports.rend(), supports.rbegin());
}

void Matcher::make_room(Level& level, size_t lanes) {
  if (level.room.size() >= lanes) return;
  job_.control.expect(lanes * sizeof(Lane));
  level_bytes_ += (lanes - level.room.size()) * sizeof(Lane);
  level.room = std::vector<Lane>(lanes);
}

const TickSet& Matcher::ticks_of(StepId step, size_t searches) {
  auto entry = step_ticks_.find(step);
  if (entry == step_ticks_.end()) {
    if (cache_bytes_ > reuse_bytes_) {
      step_ticks_.clear();
      event_ticks_.clear();
      cache_bytes_ = 0;
    }
    entry = step_ticks_.emplace(step, CachedTicks{intersect(job_.episodes.events(step))}).first;
    cache_bytes_ += entry->second.ticks.bytes();
  }
  return searched(entry->second, searches);
}

// The bitmap is built only once the searches have cost as much, so a single query of a rare episode
// does not pay for a common step.
const TickSet& Matcher::searched(CachedTicks& cached, size_t searches) {
  cached.searches += searches;
  if (cached.searches * kBitsPerSearch > cached.ticks.ticks().size()) {
    cache_bytes_ -= cached.ticks.bytes();
    cached.ticks.index(job_.sequence.tick_count());
    cache_bytes_ += cached.ticks.bytes();
  }
  return cached.ticks;
}

TickSet Matcher::intersect(std::span<const Event> events) {
  const Sequence& sequence = job_.sequence;
  if (std::ranges::max(events) >= sequence.distinct_events()) return TickSet();
  return measures::intersect(sequence, events, [&](Event event, size_t searches) -> const TickSet& {
    auto entry = event_ticks_.find(event);
    if (entry == event_ticks_.end()) {
      entry = event_ticks_.emplace(event, CachedTicks{TickSet(sequence.locations(event))}).first;
    }
    spend(searches);
    return searched(entry->second, searches);
  });
}

void Matcher::spend(size_t work) {
  unchecked_work_ += work;
  if (unchecked_work_ < kWorkPerCheck) return;
  unchecked_work_ = 0;
  job_.control.check();
}

Matchers::Matchers(const Job& job, measures::Rule rule) : job_(job) {
  matchers_.reserve(job.threads);
  while (matchers_.size() < job.threads) matchers_.emplace_back(job, rule);
}

void Matchers::for_each(std::vector<uint32_t> episodes, const Visit& visit) {
  job_.episodes.sort_by_steps(episodes, job_.control);
  const size_t chunks = std::min(episodes.size(), job_.threads * kChunksPerThread);
  parallel_for(job_.threads, chunks, job_.control, [&](size_t chunk, unsigned worker) {
    Matcher& matcher = matchers_[worker];
    const size_t end = episodes.size() * (chunk + 1) / chunks;
    for (size_t at = episodes.size() * chunk / chunks; at < end; ++at) {
      job_.control.check();
      visit(episodes[at], matcher.match(episodes[at]), matcher, worker);
    }
  });
}

void Matchers::for_all(const Visit& visit) {
  std::vector<uint32_t> episodes(job_.episodes.size());
  std::iota(episodes.begin(), episodes.end(), 0u);
  for_each(std::move(episodes), visit);
}

}  // namespace epimine::analysis
