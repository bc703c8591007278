// Makes either engine answer under another measure than head support, so that the explorer and all
// its pruning serve every measure.
//
// An occurrence adds at most a fixed amount to any measure, so head support bounds them all. The
// engine is thus a sound filter, and only what passes it is counted exactly, by a Recount.
// Questions about dominance need no count: a growth that moves no start and no earliest end changes
// no measure.
#pragma once

#include "search/engines/engine.hpp"

namespace epimine {

// Under head support this is `filter` itself.
std::unique_ptr<Engine> measured(std::unique_ptr<Engine> filter, const Problem& problem,
                                 const Head& head, Meter& meter);

}  // namespace epimine
