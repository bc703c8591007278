#include "search/engines/room_lists.hpp"

#include "runtime/gallop.hpp"

namespace epimine {
namespace {

// What one lane costs in a merge, against one token in a scan.
constexpr uint64_t kMergeCost = 8;

// Adds a room to the list that begins at `first`, and joins it to the last one if they meet.
template <class Rooms>
void add_room(Rooms& rooms, size_t first, Room room) {
  if (room.is_empty()) return;
  if (rooms.size() == first || rooms.back().end < room.begin) return rooms.push_back(room);
  rooms.back().end = room.end;
}

}  // namespace

RoomLists::RoomLists(const Head& head, const Lists<Position>& locations, Meter& meter)
    : head_(head), locations_(locations), meter_(meter), levels_(1) {
  Lists<Room>& rooms = levels_[0].rooms;
  for (LaneId lane = 0; lane < head.lanes.size(); ++lane) {
    levels_[0].lanes.push_back(lane);
    add_room(rooms.items, rooms.starts.back(), head.first_rooms[lane]);
    rooms.close();
  }
}

// Calls visit(position) for the positions of `list` in a lane's rooms, until that returns true.
// `from` is kept from lane to lane, as their first rooms come in order.
template <class Visit>
bool RoomLists::for_hits(std::span<const Room> rooms, std::span<const Position> list, size_t& from,
                         Visit&& visit) const {
  if (rooms.empty()) return false;
  size_t at = from = gallop(list, from, rooms.front().begin);
  for (const Room room : rooms) {
    for (at = gallop(list, at, room.begin); at < list.size() && list[at] < room.end; ++at) {
      if (visit(list[at])) return true;
    }
  }
  return false;
}

std::span<const RoomLists::Hit> RoomLists::push(Step step) {
  if (++depth_ == levels_.size()) levels_.emplace_back();
  const Level& parent = levels_[depth_ - 1];
  Level& level = levels_[depth_];
  Lists<Room>& rooms = level.rooms;
  level.lanes.clear();
  rooms.items.clear();
  rooms.starts.resize(1);
  hits_.clear();
  size_t from = 0;
  for (uint32_t lane = 0; lane < parent.lanes.size(); ++lane) {
    const Position end = head_.lanes[parent.lanes[lane]].end;
    uint64_t ends = 0;
    for_hits(parent.rooms[lane], locations_[step], from, [&](Position at) {
      if (ends++ == 0) hits_.push_back({lane, at});
      const Room room = head_.rooms[at].within(end);
      add_room(rooms.items, rooms.starts.back(), room);
      return room.end == end;
    });
    meter_.spend(kMergeCost * (1 + ends));
    if (ends == 0) continue;
    level.lanes.push_back(parent.lanes[lane]);
    rooms.close();
  }
  return hits_;
}

bool RoomLists::open(std::vector<uint32_t>& lanes, Weight need, size_t tests) {
  const Lists<Room>& rooms = levels_[depth_].rooms;
  open_.swap(lanes);
  std::erase_if(open_, [&](uint32_t lane) { return rooms[lane].empty(); });
  need_ = need;
  usable_ = 0;
  tallies_.clear();
  uint64_t tokens = 0;
  for (const uint32_t lane : open_) {
    usable_ += weight_of(lane);
    tokens += head_.text.between(rooms[lane].front().begin, rooms[lane].back().end).size();
  }
  meter_.spend(20 + 6 * open_.size());
  if (usable_ < need_) return false;
  // A merge that fails stops early, at about the share of the weight that may miss.
  const uint64_t merged = 3 + open_.size() * uint64_t{usable_ - need_} / usable_;
  if (tokens + 8 * open_.size() < tests * kMergeCost * merged) scan();
  return true;
}

void RoomLists::scan() {
  tallies_.resize(head_.steps.size());
  for (const uint32_t lane : open_) {
    const Weight weight = weight_of(lane);
    for (const Room room : levels_[depth_].rooms[lane]) {
      const auto tokens = head_.text.between(room.begin, room.end);
      for (const Token token : tokens) {
        Tally& tally = tallies_[number_of(token)];
        tally = {tally.weight + (weight & (0 - Weight{tally.lane != lane})), lane};
      }
      meter_.spend(8 + tokens.size());
    }
  }
}

bool RoomLists::holds(Step step) {
  if (!tallies_.empty()) return tallies_[step].weight >= need_;
  Weight hits = 0, misses = 0;
  size_t from = 0, visited = 0;
  while (hits < need_ && misses <= usable_ - need_) {
    const uint32_t lane = open_[visited++];
    const bool hit = for_hits(levels_[depth_].rooms[lane], locations_[step], from,
                              [](Position) { return true; });
    (hit ? hits : misses) += weight_of(lane);
  }
  meter_.spend(20 + kMergeCost * visited);
  return hits >= need_;
}

bool RoomLists::precedes(Step other, Step step, bool ties) {
  size_t from = 0, other_from = 0;
  return std::ranges::none_of(open_, [&](uint32_t lane) {
    const auto rooms = levels_[depth_].rooms[lane];
    linked_.clear();
    for_hits(rooms, locations_[other], other_from, [&](Position at) {
      add_room(linked_, 0, ties ? Room{at, at + 1} : head_.rooms[at]);
      return false;
    });
    meter_.spend(3 * kMergeCost);
    auto room = linked_.begin();
    return for_hits(rooms, locations_[step], from, [&](Position at) {
      while (room != linked_.end() && room->end <= at) ++room;
      return room == linked_.end() || at < room->begin;
    });
  });
}

}  // namespace epimine
