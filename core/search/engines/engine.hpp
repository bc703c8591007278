// An engine holds, for the episode being visited and each of its prefixes, where it ends earliest
// in every lane, and answers the search's questions about it. The explorer sees only this
// interface, so each head can get the engine that suits its shape.
//
// A lane is *live* if it holds the episode. A live lane is *open* unless the search has settled it.
// Most questions are about a *region*, one stretch of positions in each open lane: an open_...()
// call picks the region, and holds() asks about it until any other call is made.
#pragma once

#include <memory>
#include <vector>

#include "search/heads/head.hpp"
#include "search/prepare/problem.hpp"

namespace epimine {

// A live lane, and the first position after the episode's earliest end.
struct Bound {
  LaneId lane;
  Position next;
};

// A sweep goes over the steps from the last to the second, to find where a growth fits.
enum class Sweep {
  kFrequent,  // anywhere in the window, in lanes of weight min_support
  kFree,      // without moving the episode's earliest end, in every open lane
  kFreeTrial  // the same on a sample of the lanes, which refutes most growths cheaply
};

enum class Precedes {
  kYes,
  kNo,
  kNothingDoes  // the step was seen at the first place where it can be
};

class Engine {
 public:
  virtual ~Engine() = default;

  // The support of the head alone. Ask this before the first push().
  virtual Support head_support(const Head& head) const { return head.support; }

  // Appends a step, and returns the support. Under head support it is the weight of the live lanes.
  virtual Support push(Step step) = 0;
  virtual void pop() = 0;

  // From now on, "frequent" means this support, which is no less than the query's.
  virtual void set_threshold(Support min_support) = 0;

  // Each returns false if holds() would be false for any step. `tests` is about how many calls of
  // holds() will follow.
  // The region after the episode, where holds() means "frequent".
  virtual bool open_tail(size_t tests) = 0;
  // The part of that region which the gaps allow, after any end of the episode. Only for a head
  // with gaps, where push() too looks only there.
  virtual bool open_room(size_t tests) = 0;
  // The region in which the sweep's current step can lie.
  virtual bool open_step(size_t tests) = 0;
  // The region between the current step and the one before it, which then becomes current.
  virtual bool open_gap(size_t tests) = 0;
  virtual bool holds(Step step) = 0;

  // Whether, in a free sweep, some lane has no position to spare up to the current step.
  virtual bool is_packed() = 0;

  // Makes the last step current. Returns whether the sweep covers all open lanes.
  virtual bool start_sweep(Sweep sweep) = 0;

  // After open_tail(), about its region:
  // Whether, in every lane that has `step`, `other` comes before it or, if `ties`, with it.
  // After open_room(), that must hold for each place of `step`, and within the gaps.
  virtual Precedes precedes(Step other, Step step, bool ties) = 0;
  // Lists the open lanes, unless there are more than `most`.
  virtual bool list_open(size_t most, std::vector<Bound>& bounds) = 0;

  // Whether the episode stays frequent with this rival at its front. Under head support, do not ask
  // this about the head alone, for which the rival's own support is the answer.
  virtual bool rival_is_frequent(uint32_t rival) = 0;
  // Whether the rival has every open lane among its owned lanes.
  virtual bool rival_owns_open_lanes(uint32_t rival) = 0;

  virtual void set_settled(LaneId lane, bool settled) = 0;
  virtual bool any_live_lane_is_settled() = 0;
};

// A head laid out for one kind of engine. Immutable, and shared by the threads that work on it.
class Layout {
 public:
  virtual ~Layout() = default;
  // A new engine at the head alone.
  virtual std::unique_ptr<Engine> start(Meter& meter) const = 0;
  virtual bool is_bit_sliced() const = 0;
};

// Lays `head` out for the engine that is estimated to be quicker, or that the query forces. The
// layout refers to `head`, and may take its claims.
std::unique_ptr<Layout> lay_out(Head& head, const Problem& problem, Meter& meter);

}  // namespace epimine
