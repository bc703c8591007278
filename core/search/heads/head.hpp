// One head's windows, cut out of the timeline. The support of an episode counts the starts of its
// head, so the search below a head needs nothing else, and runs on far less data than the log.
//
// In the log "a b c . a c", with a window of 3 ticks, the head a has two *lanes*: "b c" and "c".
// The support of a -> c is the weight of the lanes that hold c.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "search/prepare/event_sets.hpp"
#include "search/prepare/text.hpp"

namespace epimine {

// A set that is frequent after the head. A set's subsets have lower numbers.
using Step = uint32_t;
// A tick that lies in a window of the head and holds a step.
using Position = uint32_t;
using LaneId = uint32_t;

// A window after the head, standing for `weight` equal ones. Lanes are in time order: neither
// `begin` nor `end` falls from one to the next. A lane of weight 0 serves only rivals.
struct Lane {
  Position begin, end;
  Weight weight;

  uint32_t length() const { return end - begin; }
};

// The positions at which the gaps allow the next step.
struct Room {
  Position begin, end;

  Room within(Position limit) const { return {std::min(begin, limit), std::min(end, limit)}; }
  bool is_empty() const { return begin == end; }
};

// A rival grows every episode of the head at its front: it is a wider head, or a step before the
// head. Its support is the weight of its claims whose lanes hold the episode in their first
// `length` positions.
struct Claim {
  LaneId lane;
  uint32_t length;
  Weight weight;
};

struct Rival {
  SetId set;
  bool widens;
  Weight support;  // of the head alone, grown
  // The lanes that it claims in full: every position, and at least their weight. Left empty if
  // they are too few to carry a frequent episode.
  std::vector<LaneId> owned;
  Weight owned_weight = 0;
};

struct Head {
  SetId set;
  Weight support;
  std::vector<SetId> steps;  // the set of each step
  Lists<Step> below, above;  // by step, as in EventSets
  TokenText text;            // by position: its steps
  std::vector<Lane> lanes;
  std::vector<Rival> rivals;  // the frequent ones, by falling support
  Lists<Claim> claims;        // by rival
  // These are empty without gaps. Along either, neither `begin` nor `end` falls.
  Buffer<Room> first_rooms;  // by lane: after the head
  Buffer<Room> rooms;        // by position: after a step there

  bool has_gaps() const { return !rooms.empty(); }
};

}  // namespace epimine
