// Looks for a better description of a routine than the pattern of its plain instances: one with
// repeats, with bursts, or in a stricter order. Each is fitted, and then tried out with the
// matcher.
#pragma once

#include "discover/shape.hpp"

namespace epimine::discover {

// A pattern, and what the matcher makes of it.
struct Trial {
  pattern::Pattern pattern;
  // The first and last tick of each occurrence, sorted.
  std::vector<std::pair<Tick, Tick>> extents{};
  size_t starts = 0;
};

// Nothing if `plain`, the pattern of the bundle's instances, is best. `related` are the other
// events of the bundles that share most of their events with this one.
std::optional<Trial> refined(const Sequence& sequence, const TimeGrid& grid, const Ruler& ruler,
                             uint64_t window, const Bundle& bundle, const pattern::Pattern& plain,
                             std::span<const Event> related, Control& control);

}  // namespace epimine::discover
