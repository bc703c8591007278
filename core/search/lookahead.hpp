// Lookahead: settles the lanes that can hold no further maximal episode.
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

#include "search/path.hpp"

namespace epimine {

class Lookahead {
 public:
  // `judge` is called with the path at each witness that has no frequent extension in its own
  // lanes and holds in no lane settled earlier. The witness's frame has the kids to try.
  Lookahead(Path& path, Meter& meter, std::function<void()> judge);

  // Call with the engine's tail open. Returns whether it settled a lane.
  bool settle();

  uint64_t steps_tried() const { return steps_tried_; }

 private:
  static constexpr Step kEnd = UINT32_MAX - 1;  // the lane has no more steps
  static constexpr Step kUnread = UINT32_MAX;   // no one step stands for its next position

  struct Cursor {
    Step step;
    LaneId lane;
    Position next;
  };
  // The lanes whose witnesses begin with the steps taken so far, sorted by their next step.
  struct Branch {
    size_t next, end;
    Step step;
    Weight support;
    bool extended;
  };

  bool is_worthwhile() const;
  void read_next_steps(size_t begin, size_t end);
  void judge_witness();

  Path& path_;
  Meter& meter_;
  std::function<void()> judge_;
  std::vector<char> is_kid_;
  std::vector<Bound> bounds_;
  std::vector<Cursor> cursors_;
  std::vector<Branch> branches_;
  uint64_t steps_tried_ = 0;
};

}  // namespace epimine
