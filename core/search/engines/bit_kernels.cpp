#include "search/engines/bit_kernels.hpp"

#include "search/engines/bit_vector.hpp"

#ifndef EPIMINE_KERNELS
#define EPIMINE_KERNELS portable_kernels
#endif

namespace epimine {
namespace {

template <uint32_t Lanes>
struct Kernels {
  using Bits = BitsOf<Lanes>;
  using Span = SpanOf<Lanes>;
  using Level = LevelOf<Lanes>;
  using Sweep = SweepOf<Lanes>;
  using Vector = VectorOf<Lanes>;

  static uint32_t weigh(const Span& span, Vector lanes) {
    auto sum = count_words(lanes & load(span.digits[0]));
    for (uint32_t digit = 1; digit < span.digit_count; ++digit) {
      sum = sum + sum + count_words(lanes & load(span.digits[digit]));
    }
    return total(sum);
  }

  static Vector hits(const Span& span, const Bits* allowed, const Bits* step) {
    Vector found{};
    for (size_t slot = span.from, to = span.to; slot < to; ++slot) {
      found = found | (load(allowed[slot]) & load(step[slot]));
    }
    return found;
  }

  static LoopResult extend(const Span* spans, size_t count, const Bits* ended, const Bits* step,
                           Bits* next_ended, Span* next_spans) {
    LoopResult result{};
    for (size_t index = 0; index < count; ++index) {
      const Span& span = spans[index];
      const size_t to = span.to;
      size_t slot = span.from;
      result.work += 10 + to - slot;
      size_t from = slot + 1;
      Vector live{};
      if constexpr (Lanes == kWideBlock) {
        // Among so many lanes some hit at once, so this branch is well predicted.
        while (slot < to && !meet(load(ended[slot]), load(step[slot]))) from = ++slot + 1;
      }
      for (; slot < to; ++slot) {
        live = live | (load(ended[slot]) & load(step[slot]));
        store(next_ended[slot + 1], live);
        if constexpr (Lanes == kNarrowBlock) from += !any(live);
      }
      if (from > to) continue;
      Span& next = next_spans[result.count++];
      next.digits = span.digits;
      next.digit_count = span.digit_count;
      next.to = span.to;
      next.block = span.block;
      next.from = static_cast<uint32_t>(from);
      next.link = static_cast<uint32_t>(index);
      store(next.lanes, live);
      result.weight += next.weight = weigh(span, live);
    }
    return result;
  }

  static LoopResult keep_open(const Span* spans, size_t count, const Bits* open, uint32_t most,
                              Span* kept) {
    LoopResult result{};
    uint32_t taken = 0;
    for (size_t index = 0; index < count && taken < most; ++index) {
      const Span& span = spans[index];
      const Vector live = load(span.lanes), lanes = live & load(open[span.block]);
      result.work += 4;
      if (!any(lanes)) continue;
      Span& copy = kept[result.count++] = span;
      copy.link = static_cast<uint32_t>(index);
      if (!within(live, lanes)) {
        store(copy.lanes, lanes);
        copy.weight = weigh(span, lanes);
      }
      result.weight += copy.weight;
      if (most != UINT32_MAX) taken += total(count_words(lanes));
    }
    return result;
  }

  static LoopResult weigh_hits(const Span* spans, size_t count, const Bits* allowed,
                               const Bits* step, uint32_t need, uint32_t slack) {
    LoopResult result{};
    uint32_t seen = 0;
    for (const Span* span = spans; span != spans + count; ++span) {
      result.weight += weigh(*span, hits(*span, allowed, step) & load(span->lanes));
      result.work += 4 + (span->to - span->from) / 2;
      seen += span->weight;
      if (result.weight >= need || seen - result.weight > slack) break;
    }
    return result;
  }

  static LoopResult weigh_holders(const Span* spans, size_t count, const Bits* step, uint32_t need,
                                  uint32_t slack) {
    LoopResult result{};
    uint32_t seen = 0;
    for (const Span* span = spans; span != spans + count; ++span) {
      result.weight += weigh(*span, load(step[span->to]) & load(span->lanes));
      result.work += 3;
      seen += span->weight;
      if (result.weight >= need || seen - result.weight > slack) break;
    }
    return result;
  }

  static LoopResult count_full(const Span* spans, size_t count, const Bits* allowed,
                               const Bits* step) {
    LoopResult result{};
    for (; result.count < count; ++result.count) {
      const Span& span = spans[result.count];
      result.work += 2 + (span.to - span.from) / 2;
      if (!within(load(span.lanes), hits(span, allowed, step))) break;
    }
    return result;
  }

  static LoopResult count_preceded(const Span* spans, size_t count, const Bits* open,
                                   const Bits* allowed, const Bits* other, const Bits* step,
                                   bool ties) {
    LoopResult result{};
    for (; result.count < count; ++result.count) {
      const Span& span = spans[result.count];
      Vector waiting = load(span.lanes) & load(open[span.block]);
      for (size_t slot = span.from; slot < span.to; ++slot) {
        const Vector here = waiting & load(allowed[slot]);
        const Vector passed = here & load(other[slot]);
        ++result.work;
        const Vector missed = (ties ? without(here, passed) : here) & load(step[slot]);
        if (any(missed)) {
          result.weight = slot == span.from || !within(missed, load(allowed[slot - 1]));
          return result;
        }
        waiting = without(waiting, passed);
      }
    }
    return result;
  }

  static LoopResult weigh_claims(const ClaimPiece* pieces, const ClaimBits* lanes, size_t count,
                                 const Bits* ended, uint32_t need, uint32_t slack) {
    constexpr size_t kPiecesPerLook = 8;
    const auto* narrow = reinterpret_cast<const ClaimBits*>(ended);
    decltype(count_words(load(*lanes))) sum{};
    uint32_t weight = 0;
    size_t index = 0;
    while (index < count) {
      for (const size_t end = count - index < kPiecesPerLook ? count : index + kPiecesPerLook;
           index < end; ++index) {
        const ClaimPiece& piece = pieces[index];
        sum = sum + (count_words(load(lanes[index]) & load(narrow[piece.place])) << piece.digit);
      }
      weight = total(sum);
      if (weight >= need || pieces[index - 1].running_weight - weight > slack) break;
    }
    return {index, weight, 0};
  }

  // Below a span's `from`, no lane has reached the later steps, so they fit after all those slots
  // throughout the sweep.
  static LoopResult start_sweep(const Sweep& sweep, const Span* blocks, const Bits* ended,
                                bool free) {
    LoopResult result{};
    Bits* const fits = sweep.fits;
    for (const Span* span = sweep.spans; span != sweep.spans + sweep.count; ++span) {
      const Vector lanes = load(span->lanes);
      const size_t first = blocks[span->block].from, to = span->to, split = free ? span->from : to;
      for (size_t slot = first; slot < split; ++slot) store(fits[slot], lanes);
      for (size_t slot = split; slot < to; ++slot)
        store(fits[slot], without(lanes, load(ended[slot])));
      result.work += 4 + (to - first) / 2;
    }
    return result;
  }

  static void add_to_region(const Span& span, size_t from, Vector roomy, bool all_lanes,
                            Span* region, LoopResult& result) {
    if (all_lanes ? !within(load(span.lanes), roomy) : !any(roomy)) return;
    const uint32_t weight = all_lanes ? 0 : weigh(span, roomy);
    Span& part = region[result.count++];
    store(part.lanes, roomy);
    part.digits = span.digits;
    part.digit_count = span.digit_count;
    part.from = static_cast<uint32_t>(from);
    part.to = span.to;
    result.weight += part.weight = weight;
  }

  static LoopResult open_step(const Sweep& sweep, const Level& before, bool all_lanes) {
    LoopResult result{};
    const Bits *const ended = before.ended, *const fits = sweep.fits;
    Bits* const allowed = sweep.allowed;
    for (const Span* span = sweep.spans; span != sweep.spans + sweep.count; ++span) {
      const size_t from = before.spans[span->link].from, to = span->to;
      Vector roomy{};
      for (size_t slot = from; slot < to; ++slot) {
        const Vector here = load(ended[slot]) & load(fits[slot]);
        store(allowed[slot], here);
        roomy = roomy | here;
      }
      result.work += 6 + (to - from) / 2;
      add_to_region(*span, from, roomy, all_lanes, sweep.region, result);
    }
    return result;
  }

  static LoopResult open_gap(const Sweep& sweep, const Level& before, bool all_lanes,
                             const Bits* step) {
    LoopResult result{};
    const Bits* const ended = before.ended;
    Bits *const fits = sweep.fits, *const allowed = sweep.allowed;
    for (Span* span = sweep.spans; span != sweep.spans + sweep.count; ++span) {
      const Span& parent = before.spans[span->link];
      const size_t from = parent.from;
      size_t slot = span->to - 1;
      result.work += 10 + slot - from;
      // The lanes are live, so some lane has the step.
      while (!meet(load(step[slot]), load(fits[slot]))) --slot;
      span->to = static_cast<uint32_t>(slot);
      span->link = parent.link;
      Vector found = load(step[slot]) & load(fits[slot]), roomy{};
      while (slot-- > from) {
        const Vector here = found & load(ended[slot]);
        const Vector next = found | (load(step[slot]) & load(fits[slot]));
        store(fits[slot], found);
        store(allowed[slot], here);
        roomy = roomy | here;
        found = next;
      }
      add_to_region(*span, from, roomy, all_lanes, sweep.region, result);
    }
    return result;
  }

  // The lanes in which `slot` is within the gaps of an end in the slots from `first` to `last`.
  template <class EndsAt>
  static Vector linked(const LinksOf<Lanes>& links, size_t slot, size_t first, size_t last,
                       EndsAt ends_at, LoopResult& result) {
    Vector found{};
    size_t end = slot - first > links.width ? slot - links.width : first;
    for (size_t link = (end - links.from) * links.width + (slot - 1 - end); end <= last;
         ++end, link += links.width - 1) {
      found = found | (ends_at(end) & load(links.rows[link]));
      ++result.work;
    }
    return found;
  }

  static LoopResult write_room(const Span* spans, size_t count, const LinksOf<Lanes>* links,
                               const Bits* before, const Bits* step, Bits* ends, Bits* room) {
    LoopResult result{};
    const auto ends_at = [ends](size_t slot) { return load(ends[slot]); };
    for (const Span* span = spans; span != spans + count; ++span) {
      const LinksOf<Lanes> own = links[span->block];
      const size_t first = span->from - 1, to = span->to;
      for (size_t slot = first, last = first; slot + 1 < to; ++slot) {
        const Vector here = load(before[slot]) & load(step[slot]);
        store(ends[slot], here);
        last = any(here) ? slot : last;
        store(room[slot + 1], linked(own, slot + 1, first, last, ends_at, result));
      }
      result.work += 10 + to - first;
    }
    return result;
  }

  static LoopResult open_room(const Span* spans, size_t count, const Bits* room, Span* region) {
    LoopResult result{};
    for (const Span* span = spans; span != spans + count; ++span) {
      size_t to = span->to;
      while (to > span->from && !any(load(room[to - 1]))) --to;
      Vector roomy{};
      for (size_t slot = span->from; slot < to; ++slot) roomy = roomy | load(room[slot]);
      result.work += 6 + (span->to - span->from) / 2;
      Span& part = region[result.count];
      add_to_region(*span, span->from, roomy & load(span->lanes), false, region, result);
      part.to = static_cast<uint32_t>(to);
      part.block = span->block;
    }
    return result;
  }

  static LoopResult count_linked(const Span* spans, size_t count, const LinksOf<Lanes>* links,
                                 const Bits* room, const Bits* other, const Bits* step, bool ties) {
    LoopResult result{};
    const auto others_at = [=](size_t slot) { return load(room[slot]) & load(other[slot]); };
    for (; result.count < count; ++result.count) {
      const Span& span = spans[result.count];
      for (size_t slot = span.from; slot < span.to; ++slot) {
        const Vector here = load(span.lanes) & load(room[slot]) & load(step[slot]);
        ++result.work;
        if (!any(here)) continue;
        if (ties ? !within(here, load(other[slot]))
                 : slot == span.from || !within(here, linked(links[span.block], slot, span.from,
                                                             slot - 1, others_at, result))) {
          result.weight = slot == span.from;
          return result;
        }
      }
    }
    return result;
  }

  // Swaps the off-diagonal halves of the matrix, then those of each quarter, and so on.
  static void transpose(Bits* rows) {
    uint64_t mask = 0xffffffff;
    for (uint32_t half = 32; half != 0; half /= 2, mask ^= mask << half) {
      for (uint32_t row = 0; row < 64; row = (row + half + 1) & ~half) {
        uint64_t* __restrict const upper = rows[row].words;
        uint64_t* __restrict const lower = rows[row + half].words;
        for (uint32_t word = 0; word < Lanes / 64; ++word) {
          const uint64_t differs = ((upper[word] >> half) ^ lower[word]) & mask;
          upper[word] ^= differs << half;
          lower[word] ^= differs;
        }
      }
    }
  }

  static constexpr BitKernels<Lanes> kTable{
      extend,      keep_open, weigh_hits, weigh_holders, count_full, count_preceded, weigh_claims,
      start_sweep, open_step, open_gap,   write_room,    open_room,  count_linked,   transpose};
};

}  // namespace

const KernelBuild EPIMINE_KERNELS{Kernels<kNarrowBlock>::kTable, Kernels<kWideBlock>::kTable};

}  // namespace epimine
