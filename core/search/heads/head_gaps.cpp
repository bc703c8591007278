// The part of HeadBuilder that applies gap limits.
#include "search/heads/head_builder.hpp"

namespace epimine {
namespace {

// A window is compared with this many of the latest lanes that have its steps.
constexpr int kComparedLanes = 8;
// Merging ends if this many windows in a row save less than a quarter of their lanes.
constexpr size_t kJudgedWindows = 4096;

// Whether two rooms are the same part of two lanes of one length.
bool are_alike(Room left, const Lane& left_lane, Room right, const Lane& right_lane) {
  left = left.within(left_lane.end);
  right = right.within(right_lane.end);
  return left.end - left.begin == right.end - right.begin &&
         (left.is_empty() || left.begin - left_lane.begin == right.begin - right_lane.begin);
}

}  // namespace

// Most heads have no step that soon, and then the rest of their windows need not be read.
bool HeadBuilder::has_step_within_gap(Head& head) {
  if (problem_.query.max_gap >= problem_.query.window / 2) return true;
  reach_ = problem_.furthest.data();
  choose_steps(head);
  reach_ = problem_.reach.data();
  return !std::exchange(head.steps, {}).empty();
}

// `covered` is the tick's place in positions_to_, which goes on as far as the tick `last`.
inline Room HeadBuilder::room_after(Tick tick, size_t covered, Tick last) const {
  const Tick furthest = std::min(problem_.furthest[tick], last);
  const Tick before = std::min(problem_.nearest[tick] - 1, furthest);
  return {positions_to_[covered + (before - tick)], positions_to_[covered + (furthest - tick)]};
}

void HeadBuilder::write_rooms(Head& head) {
  meter_.control().expect(sizeof(Room) * head.text.size());
  // A tick that is no position writes where the next position will.
  head.rooms.resize(head.text.size() + 1);
  size_t covered = 0;
  for (const Run& run : runs_) {
    for (Tick tick = run.start + 1; tick <= run.last; ++tick, ++covered) {
      head.rooms[positions_to_[covered]] = room_after(tick, covered + 1, run.last);
    }
    meter_.spend(5 + 3 * (run.last - run.start));
  }
  head.rooms.pop_back();
}

// Windows with the same steps are equal only if the gaps allow the same positions in both.
void HeadBuilder::merge_lanes_with_gaps(Head& head, Twins& twins) {
  std::vector<LaneId> latest;   // by number of twins
  std::vector<LaneId> earlier;  // by lane: the twin before it
  const auto is_equal = [&](const Lane& lane, Room first, LaneId id) {
    const Lane& other = head.lanes[id];
    if (!are_alike(first, lane, head.first_rooms[id], other)) return false;
    uint32_t at = 0;
    while (at < lane.length() &&
           are_alike(head.rooms[lane.begin + at], lane, head.rooms[other.begin + at], other)) {
      ++at;
    }
    meter_.spend(3 * at);
    return at == lane.length();
  };
  size_t judged_lanes = 0;
  twins.number_all(
      [&](size_t index) { return tokens_of(head, index); },
      [&](size_t index, uint32_t number) {
        if (index % kJudgedWindows == 0) {
          const size_t added = head.lanes.size() - std::exchange(judged_lanes, head.lanes.size());
          if (added > kJudgedWindows * 3 / 4) twins.give_up();
        }
        const Tick start = starts_[index];
        const Lane lane{windows_[index].begin, windows_[index].end, weight_[start]};
        const Room first = room_after(start, windows_[index].covered, reach_[start]);
        if (number == latest.size()) latest.push_back(kNone);
        LaneId twin = latest[number];
        for (int tries = 0; tries < kComparedLanes && twin != kNone; ++tries) {
          if (is_equal(lane, first, twin)) {
            head.lanes[twin].weight += lane.weight;
            return;
          }
          twin = earlier[twin];
        }
        earlier.push_back(std::exchange(latest[number], static_cast<LaneId>(head.lanes.size())));
        head.lanes.push_back(lane);
        head.first_rooms.push_back(first);
      });
}

}  // namespace epimine
