// Follows every start of a finding through the log, to see how far it gets. Each step must come
// after its usual delay, and no event serves two starts. All the figures that users see come from
// here, so they agree with the occurrences that are listed.
#pragma once

#include <vector>

#include "analysis/describe.hpp"
#include "analysis/measures.hpp"
#include "analysis/median.hpp"
#include "discover/finding.hpp"

namespace epimine::discover {

struct Figures {
  std::vector<int64_t> reached;          // by step
  std::vector<analysis::Middle> delays;  // from each step to the next, in whole occurrences
  uint64_t span = 0;                     // which 99% of the occurrences do not exceed
  int64_t groups = 0;                    // that have an occurrence
  std::vector<uint8_t> timeline;         // as in analysis::Descriptions
};

class Funnel {
 public:
  // An occurrence spans less than `window`.
  Funnel(const Sequence& sequence, const Finding& finding, uint64_t window, Control& control);

  // Leaves the timeline out if there are no `bins`.
  Figures figures(const analysis::Bins* bins) const;
  // The starts that ran through, or else those that did not, with the steps that they reached.
  analysis::Occurrences list(bool whole) const;

 private:
  // A start that has come as far as `tick`.
  struct Run {
    Tick tick;
    uint32_t before;  // its place among the runs of the step before
    uint32_t start;   // its place among the starts
  };

  std::vector<Tick> ticks_before(std::span<const Tick> ticks, std::span<const Tick> later,
                                 Delay delay) const;
  std::vector<Run> extend(std::span<const uint32_t> places, std::span<const Tick> ticks,
                          Delay delay) const;

  const Sequence& sequence_;
  uint64_t window_;
  Control& control_;
  std::vector<std::vector<Run>> runs_;  // by step, in the order of their ticks
};

std::vector<Figures> figures_of(const Sequence& sequence, std::span<const Finding> findings,
                                uint64_t window, const analysis::Bins* bins, unsigned threads,
                                Control& control);

}  // namespace epimine::discover
