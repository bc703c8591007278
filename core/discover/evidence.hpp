// How surprising a count is, in bits. By Chernoff's bound, chance alone gives b bits or more with a
// probability of at most 2^-b.
#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numbers>

namespace epimine::discover {

// For `hits` in `trials`, each of which hits or misses, where chance gives `expected`.
inline double surprise(double hits, double expected, double trials) {
  if (hits <= expected) return 0;
  const double misses = trials - hits;
  return hits * std::log2(hits / expected) +
         (misses > 0 ? misses * std::log2(misses / (trials - expected)) : 0);
}

// For `hits` that can come at any moment.
inline double surprise(double hits, double expected) {
  if (hits <= expected) return 0;
  return hits * std::log2(hits / expected) - (hits - expected) * std::numbers::log2e;
}

// In a large log even a slight excess is significant, and every model of chance is slightly wrong.
// So hits must also be this many times what chance gives, and their odds this many times its odds.
inline constexpr double kLeastLift = 1.25, kLeastOdds = 4;

inline bool has_high_odds(double hits, double expected, double trials) {
  return hits * (trials - expected) >= kLeastOdds * expected * (trials - hits);
}

// Delays are counted in bins that double: bin 0 is simultaneous, and bin k starts at 2^(k - 1).
inline constexpr uint32_t kBins = 65;

template <class T>
using ByBin = std::array<T, kBins>;

inline uint32_t bin_of(uint64_t delay) { return static_cast<uint32_t>(std::bit_width(delay)); }
inline double start_of_bin(uint32_t bin) {
  return bin == 0 ? 0 : std::ldexp(1.0, static_cast<int>(bin) - 1);
}

// The delays of a link: bin 0 alone, or a run of later bins.
struct BinRange {
  uint32_t low = 0, high = 0;

  bool holds(uint32_t bin) const { return low <= bin && bin <= high; }
};

// Calls visit(range, its hits) for each range that has a hit in its first and in its last bin.
template <class Visit>
void for_each_range(const uint32_t* hits, uint32_t bins, Visit&& visit) {
  for (uint32_t low = 0; low < bins; ++low) {
    if (hits[low] == 0) continue;
    uint32_t sum = 0;
    for (uint32_t high = low; high < (low == 0 ? 1 : bins); ++high) {
      sum += hits[high];
      if (hits[high] != 0) visit(BinRange{low, high}, sum);
    }
  }
}

// Sums of a figure over ranges of bins.
class BinSums {
 public:
  template <class Value>
  BinSums(uint32_t bins, Value&& value) {
    for (uint32_t bin = 0; bin < bins; ++bin) before_[bin + 1] = before_[bin] + value(bin);
  }

  double operator()(BinRange range) const { return before_[range.high + 1] - before_[range.low]; }

 private:
  std::array<double, kBins + 1> before_{};
};

}  // namespace epimine::discover
