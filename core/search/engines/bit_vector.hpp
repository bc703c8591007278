// A block of lanes in processor registers. This is all that differs between instruction sets, so
// the kernels are written only once. Only the files of kernels include it, once for each
// instruction set.
#pragma once

#include <cstdint>

#include "search/engines/bit_kernels.hpp"

#ifdef __AVX2__
#include <immintrin.h>
#endif

namespace epimine {
namespace {

// The least that an instruction set defines is one Register, with `any`, `count_words` and `total`.
// Arithmetic treats a register as 64-bit counters.

#ifdef __AVX2__

struct Register {
  __m256i bits;

  static constexpr uint32_t kLanes = 256;
  static Register load(const uint64_t* from) {
    return {_mm256_load_si256(reinterpret_cast<const __m256i*>(from))};
  }
  void store(uint64_t* to) const { _mm256_store_si256(reinterpret_cast<__m256i*>(to), bits); }
};

inline Register operator&(Register a, Register b) { return {_mm256_and_si256(a.bits, b.bits)}; }
inline Register operator|(Register a, Register b) { return {_mm256_or_si256(a.bits, b.bits)}; }
inline Register without(Register a, Register b) { return {_mm256_andnot_si256(b.bits, a.bits)}; }
inline Register operator+(Register a, Register b) { return {_mm256_add_epi64(a.bits, b.bits)}; }
inline Register operator<<(Register a, int shift) {
  return {_mm256_sll_epi64(a.bits, _mm_cvtsi32_si128(shift))};
}
inline bool any(Register a) { return !_mm256_testz_si256(a.bits, a.bits); }

inline Register count_words(Register a) {
#ifdef __AVX512VPOPCNTDQ__
  return {_mm256_popcnt_epi64(a.bits)};
#else
  const __m256i table = _mm256_set_epi64x(0x0403030203020201, 0x0302020102010100,
                                          0x0403030203020201, 0x0302020102010100);
  const __m256i nibble = _mm256_set1_epi8(0x0f);
  const __m256i low = _mm256_shuffle_epi8(table, _mm256_and_si256(a.bits, nibble));
  const __m256i high =
      _mm256_shuffle_epi8(table, _mm256_and_si256(_mm256_srli_epi16(a.bits, 4), nibble));
  return {_mm256_sad_epu8(_mm256_add_epi8(low, high), _mm256_setzero_si256())};
#endif
}

inline uint32_t total(Register a) {
  const __m128i half =
      _mm_add_epi64(_mm256_castsi256_si128(a.bits), _mm256_extracti128_si256(a.bits, 1));
  return static_cast<uint32_t>(
      _mm_cvtsi128_si32(_mm_add_epi64(half, _mm_unpackhi_epi64(half, half))));
}

#else

struct Register {
#ifdef __GNUC__
  // Two words, as every 64-bit processor has vectors that wide.
  typedef uint64_t Words __attribute__((vector_size(16), may_alias));
#else
  using Words = uint64_t;
#endif
  Words bits;

  static constexpr uint32_t kLanes = 8 * sizeof(Words);
  static Register load(const uint64_t* from) { return {*reinterpret_cast<const Words*>(from)}; }
  void store(uint64_t* to) const { *reinterpret_cast<Words*>(to) = bits; }
};

inline Register operator&(Register a, Register b) { return {a.bits & b.bits}; }
inline Register operator|(Register a, Register b) { return {a.bits | b.bits}; }
inline Register without(Register a, Register b) { return {a.bits & ~b.bits}; }
inline Register operator+(Register a, Register b) { return {a.bits + b.bits}; }
inline Register operator<<(Register a, int shift) { return {a.bits << shift}; }

inline Register count_words(Register a) {
  auto bits = a.bits - (a.bits >> 1 & 0x5555555555555555);
  bits = (bits & 0x3333333333333333) + (bits >> 2 & 0x3333333333333333);
  bits = (bits + (bits >> 4)) & 0x0f0f0f0f0f0f0f0f;
  for (int shift = 8; shift < 64; shift *= 2) bits += bits >> shift;
  return {bits & 0x7f};
}

#ifdef __GNUC__
inline bool any(Register a) { return (a.bits[0] | a.bits[1]) != 0; }
inline uint32_t total(Register a) { return static_cast<uint32_t>(a.bits[0] + a.bits[1]); }
#else
inline bool any(Register a) { return a.bits != 0; }
inline uint32_t total(Register a) { return static_cast<uint32_t>(a.bits); }
#endif

#endif

// Twice the lanes of `Half`.
template <class Half>
struct Pair {
  Half low, high;

  static constexpr uint32_t kLanes = 2 * Half::kLanes;
  static Pair load(const uint64_t* from) {
    return {Half::load(from), Half::load(from + Half::kLanes / 64)};
  }
  void store(uint64_t* to) const {
    low.store(to);
    high.store(to + Half::kLanes / 64);
  }

  friend Pair operator&(Pair a, Pair b) { return {a.low & b.low, a.high & b.high}; }
  friend Pair operator|(Pair a, Pair b) { return {a.low | b.low, a.high | b.high}; }
  friend Pair without(Pair a, Pair b) { return {without(a.low, b.low), without(a.high, b.high)}; }
  friend bool any(Pair a) { return any(a.low | a.high); }
  friend auto count_words(Pair a) { return count_words(a.low) + count_words(a.high); }
};

template <uint32_t Lanes>
struct Widest {
  using Type = Pair<typename Widest<Lanes / 2>::Type>;
};
template <>
struct Widest<Register::kLanes> {
  using Type = Register;
};

#ifdef __AVX512VPOPCNTDQ__

struct WideRegister {
  typedef uint64_t Words __attribute__((vector_size(64), may_alias));
  Words bits;

  static constexpr uint32_t kLanes = 512;
  static WideRegister load(const uint64_t* from) { return {*reinterpret_cast<const Words*>(from)}; }
  void store(uint64_t* to) const { *reinterpret_cast<Words*>(to) = bits; }
  __m512i raw() const { return reinterpret_cast<__m512i>(bits); }
};

inline WideRegister operator&(WideRegister a, WideRegister b) { return {a.bits & b.bits}; }
inline WideRegister operator|(WideRegister a, WideRegister b) { return {a.bits | b.bits}; }
inline WideRegister without(WideRegister a, WideRegister b) { return {a.bits & ~b.bits}; }
inline WideRegister operator+(WideRegister a, WideRegister b) { return {a.bits + b.bits}; }
inline bool any(WideRegister a) { return _mm512_test_epi64_mask(a.raw(), a.raw()) != 0; }
inline WideRegister count_words(WideRegister a) {
  return {reinterpret_cast<WideRegister::Words>(_mm512_popcnt_epi64(a.raw()))};
}
inline uint32_t total(WideRegister a) {
  return total(Register{_mm512_maskz_extracti64x4_epi64(0xf, a.raw(), 0)} +
               Register{_mm512_maskz_extracti64x4_epi64(0xf, a.raw(), 1)});
}

template <>
struct Widest<WideRegister::kLanes> {
  using Type = WideRegister;
};

#endif

template <uint32_t Lanes>
using VectorOf = typename Widest<Lanes>::Type;

template <uint32_t Lanes>
VectorOf<Lanes> load(const BitsOf<Lanes>& from) {
  return VectorOf<Lanes>::load(from.words);
}
template <uint32_t Lanes>
void store(BitsOf<Lanes>& to, VectorOf<Lanes> lanes) {
  lanes.store(to.words);
}
template <class Vector>
bool meet(Vector a, Vector b) {
  return any(a & b);
}
template <class Vector>
bool within(Vector a, Vector b) {
  return !any(without(a, b));
}

}  // namespace
}  // namespace epimine
