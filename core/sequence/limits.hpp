// How large a log may be.
#pragma once

#include <cstddef>
#include <stdexcept>

namespace epimine {

// Events held, repeats included. It bounds the ticks too, so both are counted in 32 bits.
constexpr size_t kMaxEvents = 4'000'000'000;
// These three hold for event labels and for group labels, each on their own.
constexpr size_t kMaxLabels = 250'000'000;
constexpr size_t kMaxLabelBytes = 1 << 20;
// All distinct labels together must fit one Arrow string array.
constexpr size_t kMaxLabelTextBytes = 2'000'000'000;

// The input is damaged or passes a limit. what() is written for the user.
class BadInput : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace epimine
