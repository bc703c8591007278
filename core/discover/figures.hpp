// Counts findings in the log, and sorts them into families. All the figures that users see come
// from the pattern matcher, so they agree with the occurrences that are listed, and with a watcher.
#pragma once

#include <optional>
#include <vector>

#include "analysis/describe.hpp"
#include "analysis/median.hpp"
#include "pattern/pattern.hpp"

namespace epimine::discover {

// For each step of a pattern: how often it follows, if its absence is an exception.
using Usually = std::vector<std::optional<double>>;

struct Figures {
  size_t index = 0;  // of its pattern
  // One step for each part and repeat of the pattern, in their commonest order.
  std::vector<pattern::EventSet> steps;
  int64_t count = 0;
  std::vector<int64_t> reached;          // by step
  std::vector<analysis::Middle> delays;  // from each step to the next, in whole occurrences
  uint64_t span = 0;                     // which 99% of the occurrences do not exceed
  int64_t groups = 0;                    // that have an occurrence
  size_t family = 0;                     // the place of its best variant in the result
  Usually usually;
};

// The patterns come best first. Those that occur too rarely to be a finding are left out.
std::vector<Figures> figures_of(const Sequence& sequence,
                                std::span<const pattern::Pattern> patterns, unsigned threads,
                                Control& control);

// For each pattern and bin, as in analysis::Descriptions.
std::vector<uint8_t> timelines_of(const Sequence& sequence,
                                  std::span<const pattern::Pattern> patterns,
                                  const analysis::Bins& bins, unsigned threads, Control& control);

}  // namespace epimine::discover
