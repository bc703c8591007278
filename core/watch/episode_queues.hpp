// The watcher's fast path, for patterns that are plain episodes.
//
// Of two starts of an episode in a group, the earlier one is always at least as far. So the starts
// that wait for one step form a queue in time order, and the first to expire is at its front.
#pragma once

#include "watch/notices.hpp"
#include "watch/starts.hpp"

namespace epimine::watch {

class EpisodeQueues {
 public:
  EpisodeQueues(size_t events, KeyPool& groups, Notifier& notifier)
      : groups_(groups), notifier_(notifier), steps_of_event_(events) {}

  // `number` is its place among all the watcher's patterns.
  void add(uint32_t number, const pattern::Pattern& episode);
  void set_windows(std::span<const pattern::Pattern> patterns);

  // is_here(event) says whether another event has come in this tick.
  template <class IsHere>
  void match(Group group, Event event, Time time, IsHere&& is_here) {
    for (const uint32_t number : steps_of_event_[event]) {
      const Step& step = steps_[number];
      const auto has_come = [&](Event other) { return other == event || is_here(other); };
      if (!std::ranges::all_of(step.events, has_come)) continue;
      if (number == episodes_[step.episode].first_step) {
        start(step.episode, group, time);
      } else {
        advance(number, group, time);
      }
    }
  }
  void prefetch_queues(Group group, Event event) const;
  void prefetch_starts(Group group, Event event);

  std::optional<Time> next_deadline();
  // Without a time, all starts expire.
  void expire(std::optional<Time> time);
  uint64_t open_starts() const { return open_; }

  void forget();
  void visit(RowOrder::Walk& walk);

 private:
  struct Episode {
    uint32_t number, first_step, length;
    uint64_t window;
    Starts starts{length};
    bool has_deadline = false;

    Time first_start() { return *starts.times(starts.first()); }
  };
  struct Step {
    uint32_t episode;
    std::vector<Event> events;
  };
  struct Queue {
    Serial first, last;
  };
  using Deadline = std::pair<Time, uint32_t>;

  void start(uint32_t episode, Group group, Time time);
  void advance(uint32_t step, Group group, Time time);
  void after_step(Episode& episode, Serial serial);
  void enqueue(Episode& episode, Serial serial);
  void schedule(uint32_t episode);
  void schedule_all();
  void expire_first(Episode& episode);
  void tell(Kind kind, Episode& episode, Serial serial);
  void load(RowOrder::Walk& walk, Episode& episode);

  KeyPool& groups_;
  Notifier& notifier_;
  std::vector<Step> steps_;
  std::vector<std::vector<uint32_t>> steps_of_event_;
  std::vector<Episode> episodes_;
  // By group and step.
  PairMap<Queue> queues_;
  // A heap with an entry for each episode that has starts, no later than the first one's deadline.
  std::vector<Deadline> deadlines_;
  uint64_t open_ = 0;
};

}  // namespace epimine::watch
