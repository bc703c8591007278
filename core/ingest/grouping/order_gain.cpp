#include "ingest/grouping/order_gain.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <utility>
#include <vector>

#include "runtime/hash.hpp"

namespace epimine::ingest {
namespace {

using Numbers = std::vector<uint32_t>;
using Probabilities = std::vector<float>;

constexpr int kFittingRounds = 15;

// A number for each distinct pair, below the number of rows.
Numbers paired(std::span<const uint32_t> left, std::span<const uint32_t> right) {
  constexpr uint32_t kEmpty = ~uint32_t{0};
  const size_t mask = std::bit_ceil(2 * left.size()) - 1;
  Numbers first_rows(mask + 1, kEmpty), numbers(left.size());
  for (uint32_t row = 0; row < left.size(); ++row) {
    size_t slot = scramble(uint64_t{left[row]} << 32 | right[row]) & mask;
    for (; first_rows[slot] != kEmpty; slot = (slot + 1) & mask) {
      if (left[first_rows[slot]] == left[row] && right[first_rows[slot]] == right[row]) break;
    }
    numbers[row] = first_rows[slot] = std::min(first_rows[slot], row);
  }
  return numbers;
}

// For each row, the value of the last row with its key. The first one gets a value of its own.
Numbers previous(std::span<const uint32_t> values, std::span<const uint32_t> keys) {
  Numbers last(values.size(), static_cast<uint32_t>(values.size())), result(values.size());
  for (size_t row = 0; row < values.size(); ++row) {
    result[row] = std::exchange(last[keys[row]], values[row]);
  }
  return result;
}

// For each row, whether the last row with its key is among the last few, the last few dozen, or
// neither. What came long ago says less of what comes now.
Numbers recency(std::span<const uint32_t> keys) {
  Numbers rows(keys.size());
  std::iota(rows.begin(), rows.end(), 0);
  Numbers classes = previous(rows, keys);
  for (const uint32_t row : rows) {
    const uint32_t distance = row - classes[row];  // It wraps around for the first of a key.
    classes[row] = (distance > 4) + (distance > 32);
  }
  return classes;
}

// The share of each row's label among the earlier rows with its context. Its share of all rows
// counts as one more such row.
Probabilities predicted(std::span<const uint32_t> labels, std::span<const uint32_t> contexts) {
  const size_t rows = labels.size();
  const Numbers pairs = paired(contexts, labels);
  Probabilities shares(rows), with_context(rows + 1), with_both(rows), result(rows);
  for (const uint32_t label : labels) shares[label] += 1 / static_cast<float>(rows);
  for (size_t row = 0; row < rows; ++row) {
    result[row] = (with_both[pairs[row]]++ + shares[labels[row]]) / ++with_context[contexts[row]];
  }
  return result;
}

// The weights of the mixture are fitted by expectation maximisation.
template <size_t kCount>
double bits_of_best_mixture(std::span<const Probabilities, kCount> predictors) {
  const size_t rows = predictors[0].size();
  std::array<float, kCount> weights;
  weights.fill(1.0f / kCount);
  const auto mixed = [&](size_t row) {
    float sum = 0;
    for (size_t i = 0; i < kCount; ++i) sum += weights[i] * predictors[i][row];
    return sum;
  };
  for (int round = 0; round < kFittingRounds; ++round) {
    std::array<float, kCount> credit{};
    for (size_t row = 0; row < rows; ++row) {
      const float inverse = 1 / mixed(row);
      for (size_t i = 0; i < kCount; ++i) credit[i] += predictors[i][row] * inverse;
    }
    for (size_t i = 0; i < kCount; ++i) weights[i] *= credit[i] / static_cast<float>(rows);
  }
  double bits = 0;
  for (size_t row = 0; row < rows; ++row) bits -= std::log2(mixed(row));
  return bits / static_cast<double>(rows);
}

}  // namespace

OrderGain order_gain(std::span<const uint32_t> labels, std::span<const uint32_t> keys) {
  const auto too_large = [&](uint32_t number) { return number >= labels.size(); };
  if (keys.size() != labels.size() || std::ranges::any_of(labels, too_large) ||
      std::ranges::any_of(keys, too_large)) {
    throw std::invalid_argument("the labels and the keys are not numbers of the same rows");
  }
  if (labels.empty()) return {};
  const Numbers whole_log(labels.size());
  const Numbers last = previous(labels, whole_log);
  const Numbers last_in_group = previous(labels, keys);
  const std::array predictors{
      predicted(labels, whole_log),
      predicted(labels, last),
      predicted(labels, paired(last, previous(last, whole_log))),
      predicted(labels, keys),
      predicted(labels, paired(last, keys)),
      predicted(labels, last_in_group),
      predicted(labels, paired(last_in_group, recency(keys))),
  };
  const std::span all(predictors);
  const double without = bits_of_best_mixture(all.first<predictors.size() - 2>());
  return {without, without - bits_of_best_mixture(all)};
}

}  // namespace epimine::ingest
