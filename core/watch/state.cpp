// Saves and restores a stream's matcher, and changes its times. RowOrder::walk() gives the layout
// of a state's numbers. Each list begins with its length, and a group is its place among the keys.
#include <algorithm>

#include "watch/row_order.hpp"

namespace epimine::watch {

int64_t RowOrder::Walk::place_of(const KeyPool& pool, uint32_t number,
                                 std::vector<int64_t>& places) {
  places.resize(pool.bound(), -1);
  if (places[number] < 0) {
    places[number] = std::ssize(keys_);
    keys_.emplace_back(pool.key(number));
  }
  return places[number];
}

const std::string& RowOrder::Walk::key_at(int64_t place, LabelType type) const {
  require(place >= 0 && place < std::ssize(keys_));
  const std::string& key = keys_[static_cast<size_t>(place)];
  require(type == LabelType::integer ? key.size() == sizeof(int64_t) : is_utf8(key));
  return key;
}

void RowOrder::Walk::group(Group& group) {
  int64_t place = is_saving() ? place_of(order_.groups_, group, group_places_) : 0;
  number(place);
  if (is_loading()) group = order_.groups_.acquire(key_at(place, order_.group_type_));
}

void RowOrder::Walk::event(Event& event) {
  if (!order_.takes_all_) {
    number(event);
    return require(event < order_.labels_.size() || event == kUnwatched);
  }
  int64_t place = is_saving() ? place_of(order_.events_, event, event_places_) : 0;
  number(place);
  if (is_loading()) event = order_.events_.acquire(key_at(place, order_.label_type_));
}

void RowOrder::walk(Walk& walk) {
  const auto visit_row = [&](Row& row) {
    walk.time(row.time);
    walk.group(row.group);
    walk.event(row.event);
    if (walk.is_loading()) row.arrival = arrivals_++;
  };
  walk.below(group_type_, 3);
  walk.time(newest_);
  walk.time(frontier_);
  walk.number(late_rows_);

  // A sorted list is a heap.
  std::ranges::sort(waiting_, [](const Row& a, const Row& b) { return b > a; });
  walk.list(waiting_, [&](Row& row) {
    visit_row(row);
    walk.require(row.event != kUnwatched && row.time > frontier_ &&
                 (&row == waiting_.data() || row > (&row)[-1]));
  });
  walk.list(seen_rows_, [&](std::pair<Row, bool>& seen) {
    auto& [row, counted] = seen;
    visit_row(row);
    walk.require(row.event != kUnwatched);
    walk.number(counted);
  });
  if (!walk.is_saving()) {
    seen_ = {};
    for (const auto& [row, counted] : seen_rows_) {
      seen_.add(row.group, row.event).first->value = {row.time, counted};
    }
  }
  visit(walk);

  // A state of the first version ends here.
  if (walk.is_loading() && walk.is_used_up()) {
    since_jump_ = std::numeric_limits<uint32_t>::max();
    return;
  }
  walk.number(jumped_rows_);
  walk.number(since_jump_);
  walk.list(doubted_, visit_row);
  std::vector<Event> absent = absent_events();
  walk.list(absent, [&](Event& event) { walk.below(event, labels_.size()); });
  absent_ = {absent.begin(), absent.end()};
  visit_more(walk);
}

State RowOrder::save() {
  forget_seen(frontier_);
  State state;
  Walk saving(Archive::saving(state.numbers), *this);
  walk(saving);
  state.keys = std::move(saving.keys_);
  return state;
}

void RowOrder::restore(const State& state) {
  groups_ = {};
  events_ = {};
  for (const std::string& key : labels_) events_.acquire(key);
  event_of_code_.clear();
  waiting_ = {};
  seen_rows_ = {};
  doubted_ = {};
  absent_ = {};
  jumped_rows_ = 0;
  forget();
  try {
    Walk loading(Archive::loading(state.numbers), *this, state.keys);
    walk(loading);
    loading.require(loading.is_used_up());
  } catch (const DamagedState&) {
    throw BadInput("the state of the watcher is damaged; start a new watcher");
  }
  set_spans(spans_);
}

void RowOrder::change_times(const std::function<void(Time&)>& change) {
  Walk changing(Archive::changing(change), *this);
  walk(changing);
}

void RowOrder::rescale(Time factor) {
  if (factor == 1) return;
  change_times([&](Time& time) {
    if (time > std::numeric_limits<Time>::max() / factor || time < kNoTime / factor) {
      throw BadInput(
          "the earlier times do not fit 64 bits with the decimals of this one; round the times");
    }
  });
  change_times([&](Time& time) { time *= factor; });
}

void RowOrder::shift_from(Time first, Time shift) {
  change_times([&](Time& time) { time += time >= first ? shift : 0; });
  std::make_heap(waiting_.begin(), waiting_.end(), std::greater<>());
}

}  // namespace epimine::watch
