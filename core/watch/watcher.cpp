#include "watch/watcher.hpp"

namespace epimine::watch {

Watcher::Watcher(LabelType label_type, const std::vector<std::string>& labels,
                 const std::vector<Target>& targets, unsigned kinds,
                 std::optional<Lineages> lineages)
    : RowOrder(label_type, lineages ? std::vector<std::string>() : labels, lineages.has_value()),
      pattern_count_(targets.size()),
      notifier_(kinds, *this, groups_),
      episodes_(labels.size(), groups_, notifier_),
      trackers_(labels.size(), groups_, notifier_),
      lineages_(std::move(lineages)) {
  for (uint32_t number = 0; number < targets.size(); ++number) {
    const Target& target = targets[number];
    target.is_episode ? episodes_.add(number, target.pattern)
                      : trackers_.add(number, target.pattern, target.expectation);
  }
}

void Watcher::set_patterns(const std::vector<pattern::Pattern>& patterns,
                           const std::vector<uint64_t>& usual_spans) {
  if (patterns.size() != pattern_count_ || usual_spans.size() != pattern_count_)
    throw std::invalid_argument("these are other patterns");
  trackers_.set_spans(patterns, usual_spans);
  episodes_.set_windows(patterns);
}

void Watcher::match(Group group, Event event, Time time) {
  const auto match_one = [&](Event watched, const auto& is_here) {
    episodes_.match(group, watched, time, is_here);
    if (!trackers_.empty()) trackers_.match(group, watched, time, is_here);
  };
  if (!lineages_) {
    return match_one(event, [&](Event other) { return is_in_tick(group, other, time); });
  }
  lineages_->add(groups_, group, events_.key(event), time, [&](Event watched) {
    match_one(watched, [&](Event other) { return lineages_->is_in_tick(group, other); });
  });
}

// Deadlines are met one by one, so that the notices of all patterns are in time order.
void Watcher::pass(std::optional<Time> time) {
  if (lineages_) lineages_->pass(groups_, time);
  const Time until = time.value_or(std::numeric_limits<Time>::max());
  if (!trackers_.empty()) {
    trackers_.settle(time);
    for (auto due = trackers_.next_deadline(); due && *due <= until;
         due = trackers_.next_deadline()) {
      episodes_.expire(due);
      trackers_.expire(due, time ? std::nullopt : std::optional(newest()));
    }
  }
  episodes_.expire(until);
  if (time) return;
  episodes_.expire({});
  trackers_.expire({}, newest());
}

std::optional<Time> Watcher::next_deadline() {
  return earlier_of(episodes_.next_deadline(), trackers_.next_deadline());
}

void Watcher::forget() {
  episodes_.forget();
  trackers_.forget();
  if (lineages_) lineages_->forget();
}

void Watcher::visit_more(Walk& walk) {
  trackers_.visit(walk);
  if (lineages_) lineages_->visit(walk);
}

void Watcher::prefetch_early(Group group, Event event) {
  if (lineages_) return;
  episodes_.prefetch_queues(group, event);
  if (!trackers_.empty()) trackers_.prefetch(group, event);
}

}  // namespace epimine::watch
