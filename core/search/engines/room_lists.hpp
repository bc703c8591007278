// What bound lists need under gap limits: for each live lane, every stretch of positions in which
// the next step may lie. The earliest end is not enough, as a later one may be the only one that is
// near enough to the next step.
#pragma once

#include <vector>

#include "search/heads/head.hpp"
#include "search/meter.hpp"

namespace epimine {

// Lanes are named by their place in the list of the episode's live lanes.
class RoomLists {
 public:
  // A live lane of the episode that is being written, and where it ends earliest.
  struct Hit {
    uint32_t parent;
    Position at;
  };

  RoomLists(const Head& head, const Lists<Position>& locations, Meter& meter);

  // Appends a step to the episode, and returns its live lanes. They last until the next push().
  std::span<const Hit> push(Step step);
  void pop() { --depth_; }

  // The two questions of an Engine about a room, for the lanes that open() got.
  bool open(std::vector<uint32_t>& lanes, Weight need, size_t tests);
  bool holds(Step step);
  bool precedes(Step other, Step step, bool ties);

 private:
  struct Level {
    std::vector<LaneId> lanes;
    Lists<Room> rooms;  // by live lane: in order, apart, and none of them empty
  };
  struct Tally {
    Weight weight = 0;
    uint32_t lane = UINT32_MAX;  // the last that added to it
  };

  template <class Visit>
  bool for_hits(std::span<const Room> rooms, std::span<const Position> list, size_t& from,
                Visit&& visit) const;
  Weight weight_of(uint32_t lane) const { return head_.lanes[levels_[depth_].lanes[lane]].weight; }
  void scan();

  const Head& head_;
  const Lists<Position>& locations_;
  Meter& meter_;
  std::vector<Level> levels_;
  size_t depth_ = 0;
  std::vector<Hit> hits_;

  std::vector<uint32_t> open_;
  Weight usable_ = 0, need_ = 0;
  std::vector<Tally> tallies_;  // by step; empty unless the room was scanned
  std::vector<Room> linked_;
};

}  // namespace epimine
