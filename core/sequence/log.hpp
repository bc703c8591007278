// A sequence with the labels that its numbers stand for.
#pragma once

#include "runtime/control.hpp"
#include "sequence/label_list.hpp"
#include "sequence/sequence.hpp"

namespace epimine {

// Both lists are in order. A log without groups has no group labels.
struct Log {
  Sequence sequence;
  LabelList events;
  LabelList groups;
};

// Only the events at `min_support` ticks or more, and the ticks and groups that hold one.
Log keep_frequent(const Log& log, uint64_t min_support, Control& control);

}  // namespace epimine
