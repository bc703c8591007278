// Proposes links (proposer.hpp), tests them (link_test.hpp), and joins the instances of the
// strongest, until no link is left.
#pragma once

#include "discover/links/board.hpp"
#include "discover/rhythm.hpp"

namespace epimine::discover {

// No instance grows to span `window` units of the grid. `joins` counts the links as they are
// accepted. A limit never stops a join half-way, so the board stays whole.
void join_links(Board& board, std::span<const Rhythm> background, uint64_t window, unsigned threads,
                Control& control, uint64_t& joins);

}  // namespace epimine::discover
