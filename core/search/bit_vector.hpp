// 256 lanes in registers: all that differs between instruction sets. For bit_kernels.cpp only.
#pragma once

#include <cstdint>

#include "search/bit_kernels.hpp"

#ifdef __AVX2__
#include <immintrin.h>
#endif

namespace epimine {
namespace {

#ifdef __AVX2__

struct Vector {
  __m256i bits;
};

inline Vector zero() { return {_mm256_setzero_si256()}; }
inline Vector load(const Bits& from) {
  return {_mm256_load_si256(reinterpret_cast<const __m256i*>(&from))};
}
inline void store(Bits& to, Vector a) {
  _mm256_store_si256(reinterpret_cast<__m256i*>(&to), a.bits);
}
inline Vector operator&(Vector a, Vector b) { return {_mm256_and_si256(a.bits, b.bits)}; }
inline Vector operator|(Vector a, Vector b) { return {_mm256_or_si256(a.bits, b.bits)}; }
inline Vector without(Vector a, Vector b) { return {_mm256_andnot_si256(b.bits, a.bits)}; }
inline bool meet(Vector a, Vector b) { return !_mm256_testz_si256(a.bits, b.bits); }
inline bool within(Vector a, Vector b) { return _mm256_testc_si256(b.bits, a.bits); }
inline uint32_t count_word(uint64_t word) { return static_cast<uint32_t>(_mm_popcnt_u64(word)); }

// These three treat a vector as four counters.
inline Vector count_words(Vector a) {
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
inline Vector operator+(Vector a, Vector b) { return {_mm256_add_epi64(a.bits, b.bits)}; }
inline uint32_t total(Vector a) {
  const __m128i half =
      _mm_add_epi64(_mm256_castsi256_si128(a.bits), _mm256_extracti128_si256(a.bits, 1));
  return static_cast<uint32_t>(
      _mm_cvtsi128_si32(_mm_add_epi64(half, _mm_unpackhi_epi64(half, half))));
}

#else

struct Vector {
  uint64_t a, b, c, d;
};

inline Vector zero() { return {}; }
inline Vector load(const Bits& from) {
  return {from.words[0], from.words[1], from.words[2], from.words[3]};
}
inline void store(Bits& to, Vector x) { to = {{x.a, x.b, x.c, x.d}}; }
inline Vector operator&(Vector x, Vector y) { return {x.a & y.a, x.b & y.b, x.c & y.c, x.d & y.d}; }
inline Vector operator|(Vector x, Vector y) { return {x.a | y.a, x.b | y.b, x.c | y.c, x.d | y.d}; }
inline Vector without(Vector x, Vector y) { return x & Vector{~y.a, ~y.b, ~y.c, ~y.d}; }
inline bool meet(Vector x, Vector y) {
  const Vector both = x & y;
  return (both.a | both.b | both.c | both.d) != 0;
}
inline bool within(Vector x, Vector y) { return !meet(x, without(x, y)); }
// Compilers know this idiom, and use an instruction where the baseline processor has one.
inline uint32_t count_word(uint64_t word) {
  word -= word >> 1 & 0x5555555555555555;
  word = (word & 0x3333333333333333) + (word >> 2 & 0x3333333333333333);
  return static_cast<uint32_t>(((word + (word >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >>
                               56);
}

inline Vector count_words(Vector x) {
  return {count_word(x.a), count_word(x.b), count_word(x.c), count_word(x.d)};
}
inline Vector operator+(Vector x, Vector y) { return {x.a + y.a, x.b + y.b, x.c + y.c, x.d + y.d}; }
inline uint32_t total(Vector x) { return static_cast<uint32_t>(x.a + x.b + x.c + x.d); }

#endif

}  // namespace
}  // namespace epimine
