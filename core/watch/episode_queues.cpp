#include "watch/episode_queues.hpp"

#include "watch/heap.hpp"

namespace epimine::watch {

void EpisodeQueues::add(uint32_t number, const pattern::Pattern& episode) {
  if (episode.steps.empty()) throw std::invalid_argument("an episode has no steps");
  const auto index = static_cast<uint32_t>(episodes_.size());
  episodes_.push_back({number, static_cast<uint32_t>(steps_.size()),
                       static_cast<uint32_t>(episode.steps.size()), episode.window});
  for (const pattern::Step& step : episode.steps) {
    const std::vector<Event>& events = step.parts.at(0).choices.at(0);
    for (const Event event : events) {
      steps_of_event_.at(event).push_back(static_cast<uint32_t>(steps_.size()));
    }
    steps_.push_back({index, events});
  }
}

void EpisodeQueues::set_windows(std::span<const pattern::Pattern> patterns) {
  for (Episode& episode : episodes_) episode.window = patterns[episode.number].window;
  schedule_all();
}

void EpisodeQueues::prefetch_queues(Group group, Event event) const {
  for (const uint32_t number : steps_of_event_[event]) {
    const bool starts = number == episodes_[steps_[number].episode].first_step;
    queues_.prefetch(group, number + starts);
  }
}

void EpisodeQueues::prefetch_starts(Group group, Event event) {
  for (const uint32_t number : steps_of_event_[event]) {
    if (const auto* queue = queues_.find(group, number)) {
      Starts& starts = episodes_[steps_[number].episode].starts;
      epimine::prefetch(&starts[queue->value.first]);
      epimine::prefetch(starts.times(queue->value.first));
    }
  }
}

void EpisodeQueues::start(uint32_t index, Group group, Time time) {
  Episode& episode = episodes_[index];
  const Serial serial = episode.starts.add(group, time);
  groups_.use(group);
  ++open_;
  after_step(episode, serial);
  if (!episode.has_deadline) schedule(index);
}

// Starts that took the step before at this very time are at the end of the queue, and stay.
void EpisodeQueues::advance(uint32_t step, Group group, Time time) {
  while (auto* queue = queues_.find(group, step)) {
    Episode& episode = episodes_[steps_[step].episode];
    const Serial serial = queue->value.first;
    Start& start = episode.starts[serial];
    Time* const place = episode.starts.times(serial) + start.reached;
    if (place[-1] == time) return;
    if (serial == queue->value.last) {
      queues_.erase(queue);
    } else {
      queue->value.first = start.next;
    }
    *place = time;
    ++start.reached;
    after_step(episode, serial);
  }
}

void EpisodeQueues::after_step(Episode& episode, Serial serial) {
  const Start& start = episode.starts[serial];
  if (start.reached < episode.length) {
    tell(kProgressed, episode, serial);
    enqueue(episode, serial);
    return;
  }
  tell(kCompleted, episode, serial);
  groups_.release(start.group);
  --open_;
  episode.starts.drop_finished();
}

void EpisodeQueues::enqueue(Episode& episode, Serial serial) {
  const Start& start = episode.starts[serial];
  const auto [queue, is_new] = queues_.add(start.group, episode.first_step + start.reached);
  (is_new ? queue->value.first : episode.starts[queue->value.last].next) = serial;
  queue->value.last = serial;
}

void EpisodeQueues::schedule(uint32_t index) {
  Episode& episode = episodes_[index];
  episode.has_deadline = false;
  if (episode.starts.empty()) return;
  if (const auto deadline = later_by(episode.first_start(), episode.window)) {
    const Start& start = episode.starts[episode.starts.first()];
    queues_.prefetch(start.group, episode.first_step + start.reached);
    episode.has_deadline = true;
    push(deadlines_, Deadline{*deadline, index});
  }
}

void EpisodeQueues::schedule_all() {
  deadlines_.clear();
  for (uint32_t index = 0; index < episodes_.size(); ++index) schedule(index);
}

// Afterwards the top of the heap is the true deadline of its episode's first start.
std::optional<Time> EpisodeQueues::next_deadline() {
  while (!deadlines_.empty()) {
    const auto [time, index] = deadlines_.front();
    Episode& episode = episodes_[index];
    if (!episode.starts.empty() && elapsed(episode.first_start(), time) == episode.window) {
      return time;
    }
    schedule(pop_least(deadlines_).second);
  }
  return {};
}

void EpisodeQueues::expire(std::optional<Time> time) {
  if (!time) {
    for (Episode& episode : episodes_) {
      while (!episode.starts.empty()) expire_first(episode);
    }
    return schedule_all();
  }
  while (!deadlines_.empty() && deadlines_.front().first <= *time) {
    const std::optional<Time> deadline = next_deadline();
    if (!deadline || *deadline > *time) return;
    const uint32_t index = pop_least(deadlines_).second;
    expire_first(episodes_[index]);
    schedule(index);
  }
}

void EpisodeQueues::expire_first(Episode& episode) {
  Start& start = episode.starts[episode.starts.first()];
  tell(kExpired, episode, episode.starts.first());
  auto* queue = queues_.find(start.group, episode.first_step + start.reached);
  if (queue->value.last == episode.starts.first()) {
    queues_.erase(queue);
  } else {
    queue->value.first = start.next;
  }
  groups_.release(start.group);
  --open_;
  start.reached = episode.length;
  episode.starts.drop_finished();
}

void EpisodeQueues::tell(Kind kind, Episode& episode, Serial serial) {
  const Start& start = episode.starts[serial];
  notifier_.tell(kind, episode.number, start.group, {episode.starts.times(serial), start.reached});
}

void EpisodeQueues::forget() {
  queues_ = {};
  open_ = 0;
  for (Episode& episode : episodes_) episode.starts = Starts(episode.length);
}

// For each episode its open starts: the group, the number of steps matched, and their times.
void EpisodeQueues::visit(RowOrder::Walk& walk) {
  for (Episode& episode : episodes_) {
    if (walk.is_loading()) {
      load(walk, episode);
      continue;
    }
    std::vector<Serial> open;
    for (Serial serial = episode.starts.first(); serial != episode.starts.end(); ++serial) {
      if (episode.starts[serial].reached < episode.length) open.push_back(serial);
    }
    walk.list(open, [&](Serial serial) {
      Start& start = episode.starts[serial];
      walk.group(start.group);
      walk.number(start.reached);
      for (Time& time : std::span(episode.starts.times(serial), start.reached)) walk.time(time);
    });
  }
  if (!walk.is_saving()) schedule_all();
}

void EpisodeQueues::load(RowOrder::Walk& walk, Episode& episode) {
  // The queues rely on no start being further than the one before it in its group.
  std::unordered_map<Group, uint32_t> reached_before;
  for (size_t left = walk.length(0); left > 0; --left) {
    Group group = 0;
    uint32_t reached = 0;
    walk.group(group);
    walk.below(reached, episode.length);
    uint32_t& most = reached_before.try_emplace(group, reached).first->second;
    walk.require(reached > 0 && reached <= std::exchange(most, reached));
    const Serial serial = episode.starts.add(group, 0);
    episode.starts[serial].reached = reached;
    for (Time& time : std::span(episode.starts.times(serial), reached)) walk.time(time);
    enqueue(episode, serial);
    ++open_;
  }
}

}  // namespace epimine::watch
