// Finds the few patterns that occur far more often than chance explains. This is the way into
// core/discover, and docs/findings-method.md describes the method.
//
// links/ joins events that go together into bundles. The instances of a bundle, with the repeats of
// their events, are its runs (runs.hpp), and a pattern is fitted to them (shape.hpp, refining.hpp).
// ranking.hpp
// drops the patterns that are only remnants of better ones. figures.hpp then counts the rest in the
// log and sorts them into families, and breaks.hpp lists where they stop short.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "discover/ranking.hpp"
#include "discover/rhythm.hpp"

namespace epimine::discover {

struct Discovery {
  std::string stopped;             // the limit that ended it, if one did
  std::vector<Finding> findings;   // best first
  std::vector<Rhythm> background;  // commonest first
};

// A finding spans less than `window`. The result does not depend on
// `threads`. `progress` is called on the calling thread, some 20 times a second, with the number of
// links accepted so far.
Discovery discover(const Sequence& sequence, uint64_t window, TimeUnits units, unsigned threads,
                   Control& control, const std::function<void(uint64_t)>& progress = {});

}  // namespace epimine::discover
