// Learns a model from a log and the families of its findings.
#pragma once

#include "incidents/batch.hpp"

namespace epimine::incidents {

// Only labels of one family are ever linked. Any label may be linked to itself, if it chatters.
struct Family {
  std::vector<Label> labels;
  // The longest that a run of it takes, in the log's internal units.
  uint64_t span;
};

// The greatest unit in which the log's times are whole, once each is floored to `grain`.
uint64_t unit_of(const Sequence& sequence, uint64_t grain);

Model learn(const LabelledLog& log, const std::vector<Family>& families, Unit unit,
            unsigned threads, Control& control);

}  // namespace epimine::incidents
