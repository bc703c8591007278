// Given episodes, with equal steps under one number so that shared prefixes are easy to see.
#pragma once

#include <span>
#include <vector>

#include "runtime/control.hpp"
#include "sequence/sequence.hpp"

namespace epimine::analysis {

using StepId = uint32_t;

class EpisodeList {
 public:
  // Episode i takes the next lengths[i] steps, and step j the next step_sizes[j] events. None is
  // empty, and a step holds no event twice. An event that the sequence lacks matches nothing.
  EpisodeList(std::span<const uint32_t> lengths, std::span<const uint32_t> step_sizes,
              std::span<const Event> events, Control& control);

  size_t size() const { return episode_starts_.size() - 1; }
  size_t distinct_steps() const { return step_starts_.size() - 1; }

  std::span<const StepId> steps(size_t episode) const {
    return {steps_.data() + episode_starts_[episode], steps_.data() + episode_starts_[episode + 1]};
  }
  std::span<const Event> events(StepId step) const {
    return {events_.data() + step_starts_[step], events_.data() + step_starts_[step + 1]};
  }

  // Puts episodes that share a prefix next to each other.
  void sort_by_steps(std::span<uint32_t> episodes, Control& control) const;

  // The episodes' numbers in the order of a result. Events must be numbered in label order.
  std::vector<uint32_t> result_order(std::span<const int64_t> supports, bool support_first,
                                     Control& control) const;

 private:
  std::vector<size_t> episode_starts_{0};
  std::vector<StepId> steps_;
  std::vector<size_t> step_starts_{0};
  std::vector<Event> events_;
};

}  // namespace epimine::analysis
