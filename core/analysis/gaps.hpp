// How a log's ticks are spaced, for `epimine inspect`.
#pragma once

#include <vector>

#include "runtime/control.hpp"
#include "sequence/sequence.hpp"

namespace epimine {

// The time from a tick to the `step`-th after it in its group, in rising order: for every tick that
// has one, or for a fixed random sample of about `most` of them.
std::vector<uint64_t> sample_gaps(const Sequence& sequence, Tick step, Tick most, Control& control);

// The most ticks that one window holds.
Tick fullest_window(const Sequence& sequence, uint64_t window, Control& control);

}  // namespace epimine
