#include "search/bit_kernels.hpp"

#include "search/bit_vector.hpp"

#ifndef EPIMINE_KERNELS
#define EPIMINE_KERNELS portable_kernels
#endif

namespace epimine {
namespace {

inline uint32_t weigh(const Span& span, Vector lanes) {
  Vector sum = count_words(lanes & load(span.digits[0]));
  for (uint32_t digit = 1; digit < span.digit_count; ++digit) {
    sum = sum + sum + count_words(lanes & load(span.digits[digit]));
  }
  return total(sum);
}

inline Vector hits(const Span& span, const Bits* allowed, const Bits* step) {
  Vector even = zero(), odd = zero();
  size_t slot = span.from;
  for (const size_t to = span.to; slot + 1 < to; slot += 2) {
    even = even | (load(allowed[slot]) & load(step[slot]));
    odd = odd | (load(allowed[slot + 1]) & load(step[slot + 1]));
  }
  if (slot < span.to) even = even | (load(allowed[slot]) & load(step[slot]));
  return even | odd;
}

Outcome extend(const Span* spans, size_t count, const Bits* ended, const Bits* step,
               Bits* next_ended, Span* next_spans) {
  Outcome outcome{};
  for (size_t index = 0; index < count; ++index) {
    const Span& span = spans[index];
    const size_t to = span.to;
    size_t slot = span.from;
    outcome.work += 10 + to - slot;
    while (slot < to && !meet(load(ended[slot]), load(step[slot]))) ++slot;
    if (slot == to) continue;
    Span& next = next_spans[outcome.count++] = span;
    next.from = static_cast<uint32_t>(slot + 1);
    next.link = static_cast<uint32_t>(index);
    Vector live = zero();
    for (; slot < to; ++slot) {
      live = live | (load(ended[slot]) & load(step[slot]));
      store(next_ended[slot + 1], live);
    }
    store(next.lanes, live);
    outcome.weight += next.weight = weigh(span, live);
  }
  return outcome;
}

Outcome keep_open(const Span* spans, size_t count, const Bits* open, uint32_t most, Span* kept) {
  Outcome outcome{};
  uint32_t taken = 0;
  for (size_t index = 0; index < count && taken < most; ++index) {
    const Span& span = spans[index];
    const Vector live = load(span.lanes), lanes = live & load(open[span.block]);
    outcome.work += 4;
    if (!meet(lanes, lanes)) continue;
    Span& copy = kept[outcome.count++] = span;
    copy.link = static_cast<uint32_t>(index);
    if (!within(live, lanes)) {
      store(copy.lanes, lanes);
      copy.weight = weigh(span, lanes);
    }
    outcome.weight += copy.weight;
    if (most != UINT32_MAX) taken += total(count_words(lanes));
  }
  return outcome;
}

Outcome weigh_hits(const Span* spans, size_t count, const Bits* allowed, const Bits* step,
                   uint32_t need, uint32_t slack) {
  Outcome outcome{};
  uint32_t seen = 0;
  for (const Span* span = spans; span != spans + count; ++span) {
    outcome.weight += weigh(*span, hits(*span, allowed, step) & load(span->lanes));
    outcome.work += 4 + (span->to - span->from) / 2;
    seen += span->weight;
    if (outcome.weight >= need || seen - outcome.weight > slack) break;
  }
  return outcome;
}

Outcome count_full(const Span* spans, size_t count, const Bits* allowed, const Bits* step) {
  Outcome outcome{};
  for (; outcome.count < count; ++outcome.count) {
    const Span& span = spans[outcome.count];
    outcome.work += 2 + (span.to - span.from) / 2;
    if (!within(load(span.lanes), hits(span, allowed, step))) break;
  }
  return outcome;
}

Outcome count_preceded(const Span* spans, size_t count, const Bits* allowed, const Bits* other,
                       const Bits* step, bool ties) {
  Outcome outcome{};
  for (; outcome.count < count; ++outcome.count) {
    const Span& span = spans[outcome.count];
    Vector waiting = load(span.lanes);
    for (size_t slot = span.from; slot < span.to; ++slot) {
      const Vector here = waiting & load(allowed[slot]);
      const Vector passed = here & load(other[slot]);
      ++outcome.work;
      if (meet(ties ? without(here, passed) : here, load(step[slot]))) return outcome;
      waiting = without(waiting, passed);
    }
  }
  return outcome;
}

Outcome weigh_claims(const ClaimWord* claims, size_t count, const Bits* ended, uint32_t need,
                     uint32_t slack) {
  Outcome outcome{};
  uint32_t missed = 0;
  const auto* words = reinterpret_cast<const uint64_t*>(ended);
  for (; outcome.work < count && outcome.weight < need && missed <= slack; ++outcome.work) {
    const ClaimWord& claim = claims[outcome.work];
    const uint64_t met = claim.lanes & words[claim.word];
    outcome.weight += count_word(met) * claim.weight;
    missed += count_word(claim.lanes ^ met) * claim.weight;
  }
  return outcome;
}

Outcome start_fits(const Span* spans, size_t count, const Bits* ended, bool free, Bits* fits) {
  Outcome outcome{};
  for (const Span* span = spans; span != spans + count; ++span) {
    const Vector lanes = load(span->lanes);
    for (size_t slot = span->from, to = span->to; slot < to; ++slot) {
      store(fits[slot], free ? without(lanes, load(ended[slot])) : lanes);
    }
    outcome.work += 4 + (span->to - span->from) / 2;
  }
  return outcome;
}

Outcome prepend(Span* spans, size_t count, const Bits* step, Bits* fits) {
  Outcome outcome{};
  for (Span* span = spans; span != spans + count; ++span) {
    const size_t from = span->from;
    size_t slot = span->to - 1;
    outcome.work += 6 + slot - from;
    // The lanes are live, so some lane has the step.
    while (!meet(load(step[slot]), load(fits[slot]))) --slot;
    span->to = static_cast<uint32_t>(slot);
    Vector found = load(step[slot]) & load(fits[slot]);
    while (slot-- > from) {
      const Vector here = load(step[slot]) & load(fits[slot]);
      store(fits[slot], found);
      found = found | here;
    }
  }
  return outcome;
}

Outcome between(const Span* spans, size_t count, const Bits* ended, const Bits* fits,
                bool all_lanes, Bits* allowed, Span* region) {
  Outcome outcome{};
  for (const Span* span = spans; span != spans + count; ++span) {
    Vector roomy = zero();
    for (size_t slot = span->from, to = span->to; slot < to; ++slot) {
      const Vector here = load(ended[slot]) & load(fits[slot]);
      store(allowed[slot], here);
      roomy = roomy | here;
    }
    outcome.work += 6 + (span->to - span->from) / 2;
    if (all_lanes && !within(load(span->lanes), roomy)) break;
    if (!meet(roomy, roomy)) continue;
    Span& part = region[outcome.count++] = *span;
    if (!all_lanes) part.weight = weigh(*span, roomy);
    outcome.weight += part.weight;
  }
  return outcome;
}

}  // namespace

const BitKernels EPIMINE_KERNELS{extend,       keep_open,  weigh_hits, count_full, count_preceded,
                                 weigh_claims, start_fits, prepend,    between};

}  // namespace epimine
