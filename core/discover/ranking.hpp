// Turns the patterns on a board into findings. A routine leaves many patterns behind: its parts,
// where a step was lost or came late, the rotations of a cycle, and the same events in another
// order. These are folded into the best pattern that has all their events.
#pragma once

#include <vector>

#include "discover/board.hpp"

namespace epimine::discover {

// By falling evidence.
std::vector<Finding> rank_findings(const Board& board);

}  // namespace epimine::discover
