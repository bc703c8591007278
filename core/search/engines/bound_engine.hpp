// The bound-list engine. It keeps the earliest end of the episode in each live lane, and tests a
// step by merging that list with the step's positions. Its costs do not depend on how long the
// windows are, so it takes the heads with few lanes and long windows, where bit planes would be
// mostly empty.
#pragma once

#include "search/engines/engine.hpp"

namespace epimine {

std::unique_ptr<Layout> lay_out_bounds(const Head& head, Weight min_support, Meter& meter);

}  // namespace epimine
