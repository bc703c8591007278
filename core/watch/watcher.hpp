// Matches given patterns against a stream of rows, and gives a notice whenever a start gets one
// step further, is complete, or runs out of time. This is the way into core/watch.
#pragma once

#include "watch/episode_queues.hpp"
#include "watch/lineages.hpp"
#include "watch/pattern_trackers.hpp"

namespace epimine::watch {

struct Target {
  // Its events are places in the watcher's labels.
  pattern::Pattern pattern;
  // Whether it is only a list of event sets, in any unit of time.
  bool is_episode = false;
  Expectation expectation{};
};

class Watcher final : public RowOrder {
 public:
  // Bit k of `kinds` asks for the notices of kind k. With `lineages`, those say which events a row
  // stands for, and only the number of the labels matters.
  Watcher(LabelType label_type, const std::vector<std::string>& labels,
          const std::vector<Target>& targets, unsigned kinds,
          std::optional<Lineages> lineages = {});

  // The same patterns with other lengths of time, as after the times were rescaled.
  // A start that the stream's end cuts off can be missed only if it is as old as its usual span.
  void set_patterns(const std::vector<pattern::Pattern>& patterns,
                    const std::vector<uint64_t>& usual_spans);

  // The events that no row has stood for.
  std::vector<Event> unseen_events() const {
    return lineages_ ? lineages_->absent_events() : absent_events();
  }

  bool has_notices() const { return !notifier_.empty(); }
  Notices take_notices() { return notifier_.take(); }
  uint64_t open_starts() const { return episodes_.open_starts() + trackers_.open_starts(); }

 private:
  void match(Group group, Event event, Time time) override;
  void pass(std::optional<Time> time) override;
  std::optional<Time> next_deadline() override;
  void forget() override;
  void visit(Walk& walk) override { episodes_.visit(walk); }
  void visit_more(Walk& walk) override;
  void prefetch_early(Group group, Event event) override;
  void prefetch_late(Group group, Event event) override {
    if (!lineages_) episodes_.prefetch_starts(group, event);
  }

  size_t pattern_count_;
  Notifier notifier_;
  EpisodeQueues episodes_;
  PatternTrackers trackers_;
  std::optional<Lineages> lineages_;
};

}  // namespace epimine::watch
