// Matches one pattern against the ticks of one group, as they come. A whole log (batch.hpp) and a
// stream (core/watch) both go through a Tracker, so they cannot disagree.
#pragma once

#include <functional>
#include <limits>
#include <memory>

#include "pattern/program.hpp"
#include "runtime/archive.hpp"

namespace epimine::pattern {

constexpr Time kNoTime = std::numeric_limits<Time>::min();

// The time that lies `span` later, or nothing if that is past the last time that there is.
inline std::optional<Time> later_by(Time time, uint64_t span) {
  if (span > elapsed(time, std::numeric_limits<Time>::max())) return {};
  return static_cast<Time>(static_cast<uint64_t>(time) + span);
}

// Nothing counts as later than any time.
inline std::optional<Time> earlier_of(std::optional<Time> a, std::optional<Time> b) {
  return a && (!b || *a <= *b) ? a : b;
}

// The times that an attempt has matched, and the part of each.
struct Trail {
  std::vector<Time> times;
  std::vector<uint32_t> parts;

  void add(Time time, uint32_t part) {
    times.push_back(time);
    parts.push_back(part);
  }
  void clear() {
    times.clear();
    parts.clear();
  }
  void visit(Archive& archive, const Program& program);
};

// What the trackers of one pattern share.
struct Context {
  Program program;
  // Whether starts that stop short are followed step by step. If not, only occurrences are told.
  bool follows_all;
  std::function<void(const Attempt&)> tell;
  // If set, it is told of each start of a separate pattern.
  std::function<void(Time)> tell_start{};

  // Room that trackers use within a call.
  struct Hit {
    Time time;
    uint32_t part;
    Time not_before;

    auto operator<=>(const Hit&) const = default;
  };
  std::vector<std::vector<Hit>> firsts{}, lasts{};
  std::vector<Hit> hits{};
  std::vector<Event> unused{};
  Trail trail{};

  // Trails are used again, which saves two allocations for each start.
  std::vector<Trail> spare_trails{};
  Trail new_trail() {
    if (spare_trails.empty()) return {};
    Trail spare = std::move(spare_trails.back());
    spare_trails.pop_back();
    spare.clear();
    return spare;
  }
  void give_back(Trail& used) {
    if (used.times.capacity()) spare_trails.push_back(std::exchange(used, {}));
  }
};

class Tracker {
 public:
  static std::unique_ptr<Tracker> create(Context& context);
  virtual ~Tracker() = default;

  // Takes a tick with these events, or more of the last tick unless the program needs whole ones.
  // `met` has its conditions, and is used up. All that is due by `time` must have been let expire.
  void add(Time time, std::span<const Event> events, std::vector<uint32_t>& met);
  // The earliest time at which an attempt ends, or else at which the last burst is over.
  std::optional<Time> due() const;
  // Ends what is due by `time`. Without a time it ends everything, as no more ticks will come.
  void expire(std::optional<Time> time);

  size_t open_attempts() const { return open_; }
  // An idle tracker is as good as a new one.
  bool is_idle() const { return open_ == 0 && last_in_burst_.empty(); }
  void visit(Archive& archive);
  // Start to fetch its lists, and then the lists in those. A stream has too many trackers for the
  // processor's cache, and knows a few rows ahead which ones it will need.
  virtual void prefetch_lists() const = 0;
  virtual void prefetch_inner_lists() const = 0;

 protected:
  explicit Tracker(Context& context) : context_(context), program_(context.program) {}

  virtual void match(Time time, std::span<const Event> events, std::vector<uint32_t>& met) = 0;
  // These two are called only while an attempt is open.
  virtual std::optional<Time> next_deadline() const = 0;
  virtual void end_next_attempt() = 0;
  virtual void visit_attempts(Archive& archive) = 0;

  void tell(Outcome outcome, uint32_t steps, const Trail& trail) const {
    if (outcome != Outcome::completed && !context_.follows_all) return;
    context_.tell({outcome, steps, trail.times, trail.parts});
  }

  Context& context_;
  const Program& program_;
  size_t open_ = 0;

 private:
  // By part, or empty while no burst may go on.
  std::vector<Time> last_in_burst_;
};

// In any_choice.cpp and separate.cpp.
std::unique_ptr<Tracker> any_choice_tracker(Context& context);
std::unique_ptr<Tracker> separate_tracker(Context& context);

}  // namespace epimine::pattern
