// Finds the few patterns that occur far more often than chance explains. This is the way into
// core/discover, and docs/findings.md describes the method.
//
// It proposes links between patterns (screen.hpp), tests them (link_test.hpp), and joins the
// instances of the strongest (board.hpp), until no link is left. It then ranks the patterns, and
// folds their variants into them (ranking.hpp). funnel.hpp counts a finding in the log.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "discover/finding.hpp"
#include "discover/rhythm.hpp"

namespace epimine::discover {

struct Discovery {
  std::string stopped;             // the limit that ended it, if one did
  std::vector<Finding> findings;   // best first
  std::vector<Rhythm> background;  // commonest first
};

// A finding spans less than `window`. The result does not depend on `threads`. `progress` is called
// on the calling thread, some 20 times a second, with the number of links accepted so far.
Discovery discover(const Sequence& sequence, uint64_t window, unsigned threads, Control& control,
                   const std::function<void(uint64_t)>& progress = {});

}  // namespace epimine::discover
