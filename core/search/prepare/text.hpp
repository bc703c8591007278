// A list of places, such as ticks, that each hold some numbers, such as sets. It is stored so that
// one flat loop can read many places, because a loop for each place would mispredict its end nearly
// every time. The set index and every head keep their contents in this form.
#pragma once

#include <cstdint>
#include <span>

#include "runtime/storage.hpp"

namespace epimine {

// A number, with the lowest bit set if it is the first at its place. No place is empty, so equal
// runs of tokens are equal runs of places.
using Token = uint32_t;

inline uint32_t number_of(Token token) { return token >> 1; }
inline uint32_t opens_place(Token token) { return token & 1; }

struct TokenText : Lists<Token> {
  std::span<const Token> between(size_t begin, size_t end) const {
    return {items.data() + starts[begin], items.data() + starts[end]};
  }
};

}  // namespace epimine
