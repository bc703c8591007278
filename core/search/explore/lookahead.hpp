// Lookahead settles the lanes that can hold no further maximal episode. A routine of n steps has
// 2^n frequent parts, and this is what avoids visiting them. It costs more than it saves on noise,
// so the explorer calls it only where the lanes have shown a routine, or where it expects more
// episodes below than there are lanes to read.
//
// Take a live lane, and read the rest of it as steps, leaving out those that are not frequent after
// the episode. If the episode followed by all of these steps, the lane's *witness*, is frequent,
// then every longer episode that the lane holds is included in the witness, so only the witness
// itself can be maximal. It is judged at once, and the lane is *settled*: any other maximal episode
// below must be dead in it. So settled lanes lend no support to further steps, and cannot stand in
// the way of dominance. One odd window among many regular ones no longer keeps a subtree alive.
#pragma once

#include <functional>
#include <vector>

#include "search/explore/path.hpp"

namespace epimine {

class Lookahead {
 public:
  // `judge` is called with the path at each witness that no other settled lane holds.
  // The witness's frame has the next steps to try. Unless `judges_all`, a witness is left out if
  // a step is already known to be frequent after it.
  Lookahead(Path& path, Meter& meter, bool judges_all, std::function<void()> judge);

  // About how many episodes are variants of one routine: the parts of a cascade, or the ways in
  // which alarms that flap together can stand in for each other. Call with the path at the head.
  uint64_t estimate_variants();

  // Call with the engine's tail open. Does nothing if more than `most_lanes` are open. Returns
  // whether it settled a lane.
  bool settle(size_t most_lanes);

  // How many lanes the last settle() read.
  size_t lanes_read() const { return bounds_.size(); }
  uint64_t steps_tried() const { return steps_tried_; }

 private:
  static constexpr uint32_t kNone = UINT32_MAX;

  // An open lane, read as far as `next`.
  struct Cursor {
    LaneId lane;
    Position next, end;
    uint32_t link;  // the next cursor of its group
  };
  // The lanes whose witnesses begin with the same `depth` steps, of which `step` is the last.
  struct Group {
    Step step;
    uint32_t depth;
    uint32_t first;  // cursor
  };
  struct Witness {
    size_t begin, end;  // in witness_steps_
    uint32_t first;     // cursor
  };

  std::span<const Step> steps_of(const Witness& witness) const {
    return {witness_steps_.data() + witness.begin, witness_steps_.data() + witness.end};
  }
  uint64_t count_parts();
  uint64_t count_exchanges();
  void write_masks();
  Step read_step(Cursor& cursor);
  Step largest_next_step(Position position);
  bool take(Step step);
  void branch(uint32_t first);
  void follow(uint32_t index);
  void settle_group(uint32_t first);
  void set_settled(uint32_t first, bool settled);
  void judge_witness(const Witness& witness);

  Path& path_;
  const Head& head_;
  Meter& meter_;
  bool judges_all_;
  std::function<void()> judge_;
  Step no_step_, unreadable_;  // what read_step() returns where no step will do

  std::vector<char> is_next_;       // by step
  std::vector<uint32_t> gathered_;  // by step, within branch(): its first cursor
  std::vector<uint64_t> position_masks_, inside_masks_;  // a bit for each step, if 64 are enough
  uint64_t next_mask_ = 0;
  std::vector<Step> seen_;
  std::vector<Bound> bounds_;
  std::vector<Cursor> cursors_;
  std::vector<Group> groups_;  // still to try
  std::vector<Step> taken_;
  std::vector<Witness> witnesses_;
  std::vector<Step> witness_steps_;
  uint64_t steps_tried_ = 0;
};

}  // namespace epimine
