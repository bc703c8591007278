// Measures how well a column would serve as the group of a log.
//
// Within a good group, an event helps to predict the next one. Several predictors each give every
// label a probability, learned from the rows before it alone, so that none gains by knowing the
// sample by heart. The best mixture of them then says how many bits a label costs. The gain is the
// number of bits that are saved by adding the predictors that know the group's previous event.
//
// The others know the log's previous events, and the row's key. Without them, a column such as the
// level would gain by merely giving the label away.
#pragma once

#include <cstdint>
#include <span>

namespace epimine::ingest {

// For each row.
struct OrderGain {
  double bits_without = 0;
  double bits_saved = 0;
};

// The rows are in time order. Labels and keys are numbered from 0, and below the number of rows.
OrderGain order_gain(std::span<const uint32_t> labels, std::span<const uint32_t> keys);

}  // namespace epimine::ingest
