// Finds the k best supported episodes at the highest threshold that has k frequent ones.
//
// Preparing a log at too low a threshold can take for ever, so thresholds are tried from above,
// each guessed from what the one before found. The first that has k episodes is the last, as its
// Ranking raises it to the right one during the search.
#pragma once

#include "search/search.hpp"

namespace epimine {

// Of `options`, only `threads`, `lists_ties` and `progress` count. If a limit stops it, the result
// has the episodes of the last threshold that was searched to its end.
Result find_top_k(const Sequence& sequence, const Query& query, Control& control,
                  const RunOptions& options);

}  // namespace epimine
