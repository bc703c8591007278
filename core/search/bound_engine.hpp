// The bound-list engine: a list of live lanes, merged with location lists. Its costs do not depend
// on how long the windows are.
#pragma once

#include "search/engine.hpp"

namespace epimine {

std::unique_ptr<Layout> lay_out_bounds(const Head& head, Weight min_support, Meter& meter);

}  // namespace epimine
