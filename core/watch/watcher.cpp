#include "watch/watcher.hpp"

#include <algorithm>
#include <functional>

namespace epimine::watch {
namespace {

constexpr Time kLastTime = std::numeric_limits<Time>::max();
// The label tables of the rows are started afresh past these sizes.
constexpr size_t kMostLabels = 1 << 16, kMostLabelBytes = 1 << 22;
// The memory of a larger batch is given back.
constexpr size_t kMostRowsKept = 1 << 20;
constexpr size_t kRowsAhead = 4;

Time before(Time time, uint64_t span) {
  constexpr Time kFirst = std::numeric_limits<Time>::min();
  return span > elapsed(kFirst, time) ? kFirst
                                      : static_cast<Time>(static_cast<uint64_t>(time) - span);
}

// Nothing if the window reaches past the last time that there is.
std::optional<Time> deadline_of(Time start, uint64_t window) {
  if (window > elapsed(start, kLastTime)) return {};
  return static_cast<Time>(static_cast<uint64_t>(start) + window);
}

// Returns whether the table's codes changed.
bool keep_small(ingest::LabelTable& table) {
  const LabelList& labels = table.labels();
  if (labels.size() < kMostLabels && labels.keys().size() < kMostLabelBytes) return false;
  table = ingest::LabelTable(labels.type());
  return true;
}

template <class T>
T pop_least(std::vector<T>& heap) {
  std::pop_heap(heap.begin(), heap.end(), std::greater<>());
  const T least = heap.back();
  heap.pop_back();
  return least;
}

template <class T>
void push(std::vector<T>& heap, const T& item) {
  heap.push_back(item);
  std::push_heap(heap.begin(), heap.end(), std::greater<>());
}

}  // namespace

Watcher::Watcher(LabelType label_type, const std::vector<Steps>& episodes, unsigned kinds)
    : kinds_(kinds), label_type_(label_type) {
  for (const Steps& steps : episodes) {
    if (steps.empty()) throw std::invalid_argument("an episode has no steps");
    const auto episode = static_cast<uint32_t>(episodes_.size());
    episodes_.push_back(
        {static_cast<uint32_t>(steps_.size()), static_cast<uint32_t>(steps.size())});
    for (const auto& keys : steps) {
      Step step{episode, {}};
      for (const std::string& key : keys) {
        const auto unused = static_cast<Event>(events_by_key_.size());
        const Event event = events_by_key_.try_emplace(key, unused).first->second;
        steps_of_event_.resize(events_by_key_.size());
        steps_of_event_[event].push_back(static_cast<uint32_t>(steps_.size()));
        step.events.push_back(event);
      }
      steps_.push_back(std::move(step));
    }
  }
  spans_.windows.assign(episodes.size(), 1);
}

void Watcher::set_spans(Spans spans) {
  if (spans.windows.size() != episodes_.size() || spans.resolution == 0) {
    throw std::invalid_argument("the spans do not suit the episodes");
  }
  spans_ = std::move(spans);
  earliest_ = std::max(frontier_, floored(before(newest_, spans_.lateness_down)));
  deadlines_.clear();
  for (uint32_t episode = 0; episode < episodes_.size(); ++episode) schedule(episode);
}

template <class Change>
void Watcher::change_times(Change change) {
  for (Time* time : {&newest_, &frontier_}) {
    if (*time != kNoTime) change(*time);
  }
  for (Row& row : waiting_) change(row.time);
  for (Row& row : seen_rows_) change(row.time);
  seen_.for_each([&](Seen& seen) { change(seen.time); });
  for (Episode& episode : episodes_) {
    Runs& runs = episode.runs;
    for (Serial serial = runs.first(); serial != runs.end(); ++serial) {
      if (runs[serial].reached == episode.length) continue;
      std::for_each_n(runs.times(serial), runs[serial].reached, change);
    }
  }
}

void Watcher::rescale(Time factor) {
  change_times([&](Time& time) {
    if (time > kLastTime / factor || time < kNoTime / factor) {
      throw BadInput(
          "the earlier times do not fit 64 bits with the decimals of this one; round the times");
    }
  });
  change_times([&](Time& time) { time *= factor; });
}

void Watcher::shift_from(Time first, Time shift) {
  change_times([&](Time& time) { time += time >= first ? shift : 0; });
  std::make_heap(waiting_.begin(), waiting_.end(), std::greater<>());
}

Time Watcher::floored(Time time) const {
  const uint64_t step = spans_.resolution, bits = static_cast<uint64_t>(time);
  return step == 1 ? time : before(time, time >= 0 ? bits % step : step - 1 - ~bits % step);
}

void Watcher::take(ingest::Rows& rows) {
  const LabelList& events = rows.event_labels.labels();
  const LabelList& groups = rows.group_labels.labels();
  if (rows.size()) {
    if (group_type_ == LabelType::none) group_type_ = groups.type();
    for (auto code = static_cast<uint32_t>(event_of_code_.size()); code < events.size(); ++code) {
      const auto found = events_by_key_.find(events[code]);
      event_of_code_.push_back(found == events_by_key_.end() ? kUnwatched : found->second);
    }
  }
  group_of_code_.resize(std::max(groups.size(), 1u), kNoGroup);
  std::vector<ingest::Code> held;
  // Matching waits mostly for memory, so a row's queues are fetched while earlier rows are matched.
  for (size_t ahead = 0; ahead < rows.size() + kRowsAhead; ++ahead) {
    if (ahead < rows.size() && event_of_code_[rows.events[ahead]] != kUnwatched) {
      const ingest::Code code = rows.groups[ahead];
      if (group_of_code_[code] == kNoGroup) {
        group_of_code_[code] = groups_.acquire(groups.size() ? groups[code] : "");
        held.push_back(code);
      }
      if (spans_.lateness_up == 0) {
        announce(group_of_code_[code], event_of_code_[rows.events[ahead]]);
      }
    }
    if (ahead < kRowsAhead) continue;
    const size_t index = ahead - kRowsAhead;
    const Time time = floored(rows.times[index]);
    if (time < earliest_) {
      ++late_rows_;
      continue;
    }
    const Event event = event_of_code_[rows.events[index]];
    if (event != kUnwatched && spans_.lateness_up == 0) {
      announce_runs(group_of_code_[rows.groups[index]], event);
    }
    advance(rows.times[index]);
    if (event == kUnwatched) continue;
    const Row row{time, arrivals_++, group_of_code_[rows.groups[index]], event};
    groups_.use(row.group);
    time <= frontier_ ? match(row) : push(waiting_, row);
  }
  for (const ingest::Code code : held)
    groups_.release(std::exchange(group_of_code_[code], kNoGroup));
  const bool was_large = rows.size() > kMostRowsKept;
  rows.times.resize(0);
  if (was_large) {
    rows.times.shrink_to_fit();
    rows.events.shrink_to_fit(0);
    rows.groups.shrink_to_fit(0);
  }
  if (keep_small(rows.event_labels)) event_of_code_.clear();
  keep_small(rows.group_labels);
}

void Watcher::reset_labels(ingest::Rows& rows) {
  event_of_code_.clear();
  if (rows.size()) return;
  rows.event_labels = ingest::LabelTable(label_type_);
  rows.group_labels = ingest::LabelTable(group_type_);
}

void Watcher::advance(Time time) {
  if (time <= newest_) return;
  newest_ = time;
  earliest_ = std::max(earliest_, floored(before(time, spans_.lateness_down)));
  advance_frontier(time, spans_.lateness_up);
}

void Watcher::advance_frontier(Time time, uint64_t lateness) {
  move_frontier(floored(before(time, lateness)));
}

void Watcher::move_frontier(Time frontier) {
  if (frontier <= frontier_) return;
  frontier_ = frontier;
  earliest_ = std::max(earliest_, frontier);
  while (!waiting_.empty() && waiting_.front().time <= frontier) {
    const Row row = pop_least(waiting_);
    if (!waiting_.empty()) announce(waiting_.front().group, waiting_.front().event);
    announce_runs(row.group, row.event);
    expire_until(row.time);
    match(row);
  }
  expire_until(frontier);
}

std::optional<Time> Watcher::due() {
  std::optional<Time> time = next_deadline();
  if (!waiting_.empty()) time = std::min(waiting_.front().time, time.value_or(kLastTime));
  if (!time || floored(*time) == *time) return time;
  return deadline_of(floored(*time), spans_.resolution);
}

void Watcher::close() {
  move_frontier(kLastTime);
  for (uint32_t episode = 0; episode < episodes_.size(); ++episode) {
    while (!episodes_[episode].runs.empty()) expire_first(episode);
  }
}

void Watcher::announce(Group group, Event event) const {
  for (const uint32_t number : steps_of_event_[event]) {
    const bool starts = number == episodes_[steps_[number].episode].first_step;
    queues_.announce(group, number + starts);
  }
}

void Watcher::announce_runs(Group group, Event event) {
  for (const uint32_t number : steps_of_event_[event]) {
    if (const auto* queue = queues_.find(group, number)) {
      Runs& runs = episodes_[steps_[number].episode].runs;
      epimine::prefetch(&runs[queue->value.first]);
      epimine::prefetch(runs.times(queue->value.first));
    }
  }
}

// Takes over the row's use of its group.
void Watcher::match(const Row& row) {
  if (counts(row)) {
    for (const uint32_t number : steps_of_event_[row.event]) {
      const Step& step = steps_[number];
      const auto is_here = [&](Event event) {
        if (event == row.event) return true;
        const auto* seen = seen_.find(row.group, event);
        return seen && seen->value.time == row.time && seen->value.counted;
      };
      if (!std::ranges::all_of(step.events, is_here)) continue;
      if (number == episodes_[step.episode].first_step) {
        start_run(step.episode, row.group, row.time);
      } else {
        advance_runs(number, row.group, row.time);
      }
    }
  }
  groups_.release(row.group);
}

// Whether the row is neither a repeat within its tick nor debounced.
bool Watcher::counts(const Row& row) {
  forget_seen(row.time);
  const auto [seen, is_new] = seen_.add(row.group, row.event);
  if (is_new || seen->value.time != row.time) {
    seen->value = {row.time, is_new};
    seen_rows_.push_back(row);
    groups_.use(row.group);
  }
  return is_new;
}

void Watcher::forget_seen(Time now) {
  while (!seen_rows_.empty() && elapsed(seen_rows_.front().time, now) >= spans_.debounce) {
    const Row& row = seen_rows_.front();
    auto* seen = seen_.find(row.group, row.event);
    if (seen && seen->value.time == row.time) seen_.erase(seen);
    groups_.release(row.group);
    seen_rows_.pop_front();
  }
}

void Watcher::start_run(uint32_t number, Group group, Time time) {
  Episode& episode = episodes_[number];
  const Serial serial = episode.runs.start(group, time);
  groups_.use(group);
  ++open_runs_;
  after_step(number, serial);
  if (!episode.has_deadline) schedule(number);
}

// Runs that took the step before at this very time are at the end of the queue, and stay.
void Watcher::advance_runs(uint32_t step, Group group, Time time) {
  while (auto* queue = queues_.find(group, step)) {
    const uint32_t number = steps_[step].episode;
    Episode& episode = episodes_[number];
    const Serial serial = queue->value.first;
    Run& run = episode.runs[serial];
    Time* const place = episode.runs.times(serial) + run.reached;
    if (place[-1] == time) return;
    if (serial == queue->value.last) {
      queues_.erase(queue);
    } else {
      queue->value.first = run.next;
    }
    *place = time;
    ++run.reached;
    after_step(number, serial);
  }
}

void Watcher::after_step(uint32_t number, Serial serial) {
  Episode& episode = episodes_[number];
  const Run& run = episode.runs[serial];
  if (run.reached < episode.length) {
    notify(kProgressed, number, serial);
    enqueue(episode, serial);
    return;
  }
  notify(kCompleted, number, serial);
  groups_.release(run.group);
  --open_runs_;
  episode.runs.drop_finished();
}

void Watcher::enqueue(Episode& episode, Serial serial) {
  const Run& run = episode.runs[serial];
  const auto [queue, is_new] = queues_.add(run.group, episode.first_step + run.reached);
  (is_new ? queue->value.first : episode.runs[queue->value.last].next) = serial;
  queue->value.last = serial;
}

void Watcher::schedule(uint32_t number) {
  Episode& episode = episodes_[number];
  episode.has_deadline = false;
  if (episode.runs.empty()) return;
  if (const auto deadline = deadline_of(episode.first_start(), spans_.windows[number])) {
    const Run& run = episode.runs[episode.runs.first()];
    queues_.announce(run.group, episode.first_step + run.reached);
    episode.has_deadline = true;
    push(deadlines_, Deadline{*deadline, number});
  }
}

// Afterwards the top of the heap is the true deadline of its episode's first run.
std::optional<Time> Watcher::next_deadline() {
  while (!deadlines_.empty()) {
    const auto [time, number] = deadlines_.front();
    Episode& episode = episodes_[number];
    if (!episode.runs.empty() && elapsed(episode.first_start(), time) == spans_.windows[number]) {
      return time;
    }
    schedule(pop_least(deadlines_).second);
  }
  return {};
}

void Watcher::expire_until(Time time) {
  while (!deadlines_.empty() && deadlines_.front().first <= time) {
    const std::optional<Time> deadline = next_deadline();
    if (!deadline || *deadline > time) return;
    const uint32_t number = pop_least(deadlines_).second;
    expire_first(number);
    schedule(number);
  }
}

void Watcher::expire_first(uint32_t number) {
  Episode& episode = episodes_[number];
  Run& run = episode.runs[episode.runs.first()];
  notify(kExpired, number, episode.runs.first());
  auto* queue = queues_.find(run.group, episode.first_step + run.reached);
  if (queue->value.last == episode.runs.first()) {
    queues_.erase(queue);
  } else {
    queue->value.first = run.next;
  }
  groups_.release(run.group);
  --open_runs_;
  run.reached = episode.length;
  episode.runs.drop_finished();
}

// The next call is likely to give about as many, and growing to that size would copy them.
Notices Watcher::take_notices() {
  Notices taken = std::exchange(notices_, {});
  ++batch_;
  const auto expect = [&](auto... column) {
    ((notices_.*column).reserve(std::min((taken.*column).size() / 8 * 9, kMostRowsKept)), ...);
  };
  expect(&Notices::kinds, &Notices::episodes, &Notices::groups, &Notices::time_offsets,
         &Notices::times);
  return taken;
}

void Watcher::notify(Kind kind, uint32_t number, Serial serial) {
  if (!(kinds_ >> kind & 1)) return;
  Episode& episode = episodes_[number];
  const Run& run = episode.runs[serial];
  notices_.kinds.push_back(kind);
  notices_.episodes.push_back(number);
  Listed& listed = groups_.listed(run.group);
  if (listed.batch != batch_) {
    listed = {batch_, static_cast<uint32_t>(notices_.group_offsets.size() - 1)};
    const std::string_view key = groups_.key(run.group);
    if (group_type_ == LabelType::integer) {
      notices_.group_numbers.push_back(IntegerKey::value_of(key));
    } else {
      notices_.group_text.insert(notices_.group_text.end(), key.begin(), key.end());
    }
    notices_.group_offsets.push_back(std::ssize(notices_.group_text));
  }
  notices_.groups.push_back(listed.place);
  const Time* const times = episode.runs.times(serial);
  for (uint32_t step = 0; step < run.reached; ++step) notices_.times.push_back(times[step]);
  notices_.time_offsets.push_back(std::ssize(notices_.times));
}

}  // namespace epimine::watch
