// A state's numbers are: the type of the groups, the newest time, the frontier and the count of
// late rows; the waiting rows; the rows seen; and for each episode its open runs. Each list begins
// with its length. A row is its time, group and event, and a row seen also says whether it counted.
// A run is its group, the number of its steps, and their times.
#include <algorithm>

#include "watch/watcher.hpp"

namespace epimine::watch {
namespace {

void require(bool holds) {
  if (!holds) throw BadInput("the state of the watcher is damaged; start a new watcher");
}

}  // namespace

State Watcher::save() {
  State state;
  std::vector<int64_t> places(groups_.bound(), -1);
  const auto place_of = [&](Group group) {
    if (places[group] < 0) {
      places[group] = std::ssize(state.groups);
      state.groups.emplace_back(groups_.key(group));
    }
    return places[group];
  };
  auto& out = state.numbers;
  out = {static_cast<int64_t>(group_type_), newest_, frontier_, static_cast<int64_t>(late_rows_)};

  std::vector<Row> waiting = waiting_;
  std::ranges::sort(waiting, [](const Row& a, const Row& b) { return b > a; });
  out.push_back(std::ssize(waiting));
  for (const Row& row : waiting) out.insert(out.end(), {row.time, place_of(row.group), row.event});

  forget_seen(frontier_);
  out.push_back(std::ssize(seen_rows_));
  for (const Row& row : seen_rows_) {
    const auto* seen = seen_.find(row.group, row.event);
    out.insert(out.end(), {row.time, place_of(row.group), row.event, seen && seen->value.counted});
  }

  for (Episode& episode : episodes_) {
    const size_t count = out.size();
    out.push_back(0);
    for (Serial serial = episode.runs.first(); serial != episode.runs.end(); ++serial) {
      const Run& run = episode.runs[serial];
      if (run.reached == episode.length) continue;
      ++out[count];
      out.insert(out.end(), {place_of(run.group), run.reached});
      out.insert(out.end(), episode.runs.times(serial), episode.runs.times(serial) + run.reached);
    }
  }
  return state;
}

void Watcher::restore(const State& state) {
  size_t at = 0;
  const auto next = [&] {
    require(at < state.numbers.size());
    return state.numbers[at++];
  };
  const auto next_below = [&](size_t bound) {
    const auto number = static_cast<uint64_t>(next());
    require(number < bound);
    return static_cast<uint32_t>(number);
  };
  const auto next_group = [&] {
    const std::string& key = state.groups[next_below(state.groups.size())];
    require(group_type_ == LabelType::integer ? key.size() == sizeof(int64_t) : is_utf8(key));
    return groups_.acquire(key);
  };
  const auto next_row = [&] {
    return Row{next(), arrivals_++, next_group(), next_below(steps_of_event_.size())};
  };

  groups_ = {};
  waiting_ = {};
  seen_ = {};
  seen_rows_ = {};
  queues_ = {};
  deadlines_ = {};
  open_runs_ = 0;
  for (Episode& episode : episodes_) episode = {episode.first_step, episode.length};

  group_type_ = static_cast<LabelType>(next_below(3));
  newest_ = next();
  frontier_ = next();
  late_rows_ = static_cast<uint64_t>(next());
  for (int64_t left = next(); left > 0; --left) {
    const Row row = next_row();
    require(row.time > frontier_ && (waiting_.empty() || row > waiting_.back()));
    waiting_.push_back(row);  // A sorted list is a heap.
  }
  for (int64_t left = next(); left > 0; --left) {
    const Row row = seen_rows_.emplace_back(next_row());
    seen_.add(row.group, row.event).first->value = {row.time, next() != 0};
  }
  for (Episode& episode : episodes_) {
    // The latest run of each group. The queues rely on no run being further than an earlier one.
    std::unordered_map<Group, Serial> latest;
    for (int64_t left = next(); left > 0; --left) {
      const Group group = next_group();
      const uint32_t reached = next_below(episode.length);
      require(reached > 0);
      const Serial serial = episode.runs.start(group, 0);
      Run& run = episode.runs[serial];
      run.reached = reached;
      std::generate_n(episode.runs.times(serial), reached, next);
      const Serial earlier = latest.try_emplace(run.group, serial).first->second;
      require(run.reached <= episode.runs[earlier].reached);
      latest[run.group] = serial;
      enqueue(episode, serial);
      ++open_runs_;
    }
  }
  require(at == state.numbers.size());
  set_spans(spans_);
}

}  // namespace epimine::watch
