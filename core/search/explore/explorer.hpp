// The depth-first search below one head, on one thread. At each episode it applies the pruning
// rules, finds the steps that can follow, and reports the episode if the query wants it. It visits
// one node for each call, so that its worker can hand subtrees to other threads in between.
#pragma once

#include <optional>
#include <vector>

#include "search/explore/growth.hpp"
#include "search/explore/lookahead.hpp"
#include "search/explore/path.hpp"
#include "search/explore/receiver.hpp"

namespace epimine {

class Explorer {
 public:
  // Results go to `receiver`, or nowhere if it is null.
  Explorer(const Problem& problem, const Pruning& pruning, const Head& head, const Layout& layout,
           Meter& meter, Receiver* receiver);

  // Starts at the head, or where split() left off in another explorer of the same head.
  void start(Share share);
  void resume(std::vector<Frame> frames);

  // Visits the next node. False once there is none.
  bool advance();

  // Gives up half of the shallowest unvisited subtrees, if any can be spared.
  std::optional<std::vector<Frame>> split();

  // Visits one child, picked by `choice`, and forgets its siblings. Returns how many children
  // there were; at 0 nothing is visited.
  size_t descend(uint64_t choice);

  std::vector<Frame> frames() const { return path_.frames(path_.depth()); }
  uint64_t nodes() const { return nodes_; }
  uint64_t lookahead_steps() const { return lookahead_.steps_tried(); }

 private:
  void visit(std::span<const Step> candidates, bool are_frequent = false);
  void visit_child(const Child& child);
  bool meets_threshold();
  bool is_closed(std::span<const Step> candidates);
  bool is_wanted(bool is_leaf);
  bool find_next_steps(std::span<const Step> candidates, bool are_frequent = false);
  bool find_steps_within_gap(std::span<const Step> candidates);
  template <class Holds>
  void select(std::span<const Step> candidates, std::vector<Step>& selected, Holds&& holds);
  void list_pairs();
  bool is_allowed_next(Step step) const;
  bool can_be_selected();
  bool is_dominated();
  bool is_due_for_tests();
  bool look_ahead();
  void prune_children();
  bool narrow_to_open_lanes();
  void list_children();
  void keep_own_children();
  std::optional<Step> overtaker_of(Step next_step, Step& overtaker);
  void judge_witness();
  void report(bool is_leaf);
  void report_cover(const GrowthTests::Growth& growth);

  const Problem& problem_;
  const Query& query_;
  const Pruning& pruning_;
  const Head& head_;
  Meter& meter_;
  Receiver* receiver_;
  Support threshold_;
  Path path_;
  GrowthTests growths_;
  Lookahead lookahead_;

  std::vector<Step> candidates_;
  std::vector<char> passed_;  // by step, within find_next_steps() and list_children()
  std::vector<SetId> cover_;
  uint64_t nodes_ = 0;
};

}  // namespace epimine
