// Asks whether the own rhythms of a link's two sides explain its hits. Two labels that have nothing
// to do with each other meet again and again if both come at the same hour, with the same poll, on
// timers, or in two bursts that happen to overlap. However many hits that gives, it is a single
// coincidence.
//
// So one side is moved in time by gaps of its own, which keeps all of those rhythms. A true link
// loses its hits when that is done, and a coincidence keeps them.
#pragma once

#include <span>
#include <utility>

#include "discover/time_grid.hpp"

namespace epimine::discover {

using TickPair = std::pair<Tick, Tick>;

// All three are in time order.
struct LinkTicks {
  std::span<const Tick> leads, follows;
  std::span<const TickPair> hits;
};

// `bits` is the link's evidence if each hit counts on its own, and `least_bits` is what it needs.
bool is_coincidence(const TimeGrid& grid, const LinkTicks& link, double bits, double least_bits,
                    Control& control);

}  // namespace epimine::discover
