// Finds the occurrences of given episodes: for each start, the earliest match of every step from
// which the rest can follow.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <unordered_map>
#include <vector>

#include "analysis/episode_list.hpp"
#include "analysis/gap_limits.hpp"
#include "measures/tally.hpp"
#include "measures/tick_set.hpp"
#include "runtime/control.hpp"
#include "sequence/sequence.hpp"

namespace epimine::analysis {

using measures::kNoTick;
using measures::Lane;
using measures::Lanes;
using measures::TickSet;

// What every analysis is given.
struct Job {
  const Sequence& sequence;
  EpisodeList episodes;
  uint64_t window;
  unsigned threads;
  Control& control;
  // Null if a step may lie anywhere in the window. With limits, only head support is counted.
  std::shared_ptr<const GapLimits> gaps{};
};

// One thread's state. It keeps the lanes of the last episode's prefixes for the next episode.
class alignas(64) Matcher {
 public:
  // Prefixes are also counted by `rule`, which takes longer unless that is head support.
  explicit Matcher(const Job& job, measures::Rule rule = {});

  // One lane for each occurrence, valid until the next call.
  Lanes match(size_t episode);

  // The head support of the first `length` steps of the episode that was matched last, and their
  // support by the rule.
  size_t prefix_starts(size_t length);
  Support prefix_support(size_t length) {
    return is_by_starts() ? prefix_starts(length) : measured_[length - 1];
  }

  // Calls visit(position, lanes) for each step of the episode that was matched last, with a lane
  // for each of its occurrences that ends at that step.
  void trace(const std::function<void(size_t, Lanes)>& visit);

  // Calls visit(step, ticks) with the distinct ticks at which those occurrences match each step. A
  // step that comes again may be visited again.
  void trace_ticks(const std::function<void(StepId, std::span<const Tick>)>& visit);

 private:
  // One step, `count` times in a row. A heartbeat makes such runs thousands of steps long, and a
  // long one is matched in one jump.
  struct Run {
    StepId step;
    uint32_t count;

    bool operator==(const Run&) const = default;
  };

  // Grows without clearing, unlike a vector that is resized for every use.
  struct Level {
    std::vector<Lane> room;
    size_t size = 0;

    Lanes lanes() const { return {room.data(), size}; }
  };

  struct CachedTicks {
    TickSet ticks;
    size_t searches = 0;
  };

  using TickLists = std::vector<std::vector<Tick>>;

  bool is_by_starts() const { return rule_.measure == Measure::kHead; }
  void open(std::span<const Tick> starts, Level& to);
  Lanes match_within_gaps(std::span<const StepId> steps);
  // Matches the first `length` steps. `viable` gets the ticks of each that lead to the last.
  void follow_gaps(size_t length, TickLists& viable, Level& to);
  void trace_step(size_t position, StepId step);
  void extend(Lanes from, StepId step, Level& to);
  // `supports`, unless empty, gets the number of lanes that are left after each step of the run.
  void jump(Lanes from, Run run, Level& to, std::span<size_t> supports = {});
  void split_into_runs(std::span<const StepId> steps);
  void start_trace();
  void make_room(Level& level, size_t lanes);
  const TickSet& ticks_of(StepId step, size_t searches);
  const TickSet& searched(CachedTicks& cached, size_t searches);
  TickSet intersect(std::span<const Event> events);
  void spend(size_t work);

  const Job& job_;
  measures::Rule rule_;
  size_t reuse_bytes_;
  std::unordered_map<StepId, CachedTicks> step_ticks_;
  std::unordered_map<Event, CachedTicks> event_ticks_;
  size_t cache_bytes_ = 0;
  std::span<const StepId> steps_;
  std::vector<Run> runs_, earlier_runs_;
  // levels_[i] holds the lanes of runs_[0..i] for i < kept_. Longer prefixes share the last level.
  std::vector<Level> levels_;
  size_t kept_ = 0;
  size_t level_bytes_ = 0;
  std::vector<size_t> supports_;
  std::vector<Support> measured_;
  Lanes matched_;
  Level traced_;
  std::vector<Tick> traced_ticks_;
  size_t unchecked_work_ = 0;
  // With gap limits: by step, the ticks that the steps before it can lead to in any window.
  TickLists reached_, viable_, viable_in_prefix_;
  Level prefix_;
};

// The matchers of all threads.
class Matchers {
 public:
  using Visit = std::function<void(uint32_t episode, Lanes, Matcher&, unsigned worker)>;

  explicit Matchers(const Job& job, measures::Rule rule = {});

  // Matches each episode and visits it, on any thread and in any order.
  void for_each(std::vector<uint32_t> episodes, const Visit& visit);
  void for_all(const Visit& visit);

 private:
  const Job& job_;
  std::vector<Matcher> matchers_;
};

// The groups of a rising series of ticks.
class GroupCursor {
 public:
  explicit GroupCursor(const Sequence& sequence) : starts_(sequence.group_starts()) {}

  uint32_t group_of(Tick tick) {
    if (starts_[next_] <= tick) next_ = gallop(starts_, next_, tick + 1);
    return static_cast<uint32_t>(next_ - 1);
  }

 private:
  std::span<const Tick> starts_;
  size_t next_ = 0;
};

}  // namespace epimine::analysis
