// The summary of episodes that may name the ancestors of a log's events.
#pragma once

#include "analysis/summary.hpp"
#include "sequence/ancestors.hpp"

namespace epimine::analysis {

// As `summary`, but what is covered are the events of `plain`, the job's sequence without the
// ancestors. An ancestor covers all its descendants in the tick that it matches.
Summary hierarchy_summary(const Job& job, const Sequence& plain, const Ancestry& ancestry,
                          std::span<const int64_t> supports, size_t count);

}  // namespace epimine::analysis
