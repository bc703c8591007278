// Follows every start of a finding through the log, to see how far it gets. Each step must come
// after its usual delay, and no event serves two starts. All the figures that users see come from
// here, so they agree with the occurrences that are listed.
#pragma once

#include <vector>

#include "analysis/measures.hpp"
#include "analysis/median.hpp"
#include "discover/finding.hpp"

namespace epimine::discover {

struct Figures {
  std::vector<int64_t> reached;          // by step
  std::vector<analysis::Middle> delays;  // from each step to the next, in whole occurrences
  uint64_t span = 0;                     // which 99% of the occurrences do not exceed
};

class Funnel {
 public:
  // An occurrence spans less than `window`.
  Funnel(const Sequence& sequence, const Finding& finding, uint64_t window, Control& control);

  Figures figures() const;
  // The starts that ran through, or else those that did not, with the steps that they reached.
  analysis::Occurrences list(bool whole) const;

 private:
  // A start that has come as far as `tick`.
  struct Run {
    Tick tick;
    uint32_t before;  // its place among the runs of the step before
    uint32_t start;   // its place among the starts
  };

  void extend(std::span<const Tick> ticks, Delay delay, uint64_t window, Control& control);

  const Sequence& sequence_;
  std::vector<std::vector<Run>> runs_;  // by step, in the order of their ticks
};

std::vector<Figures> figures_of(const Sequence& sequence, std::span<const Finding> findings,
                                uint64_t window, unsigned threads, Control& control);

}  // namespace epimine::discover
