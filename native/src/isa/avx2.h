#pragma once

#include <immintrin.h>

#include "kernels/vector.h"

namespace sconce {

struct Avx2 {
  using V = Avx2;
  using Mask = __m256;
  static constexpr int kLanes = 8;
  static constexpr int kPanelVectors = 2;

  __m256 raw;

  static __m256i First(Index count) {
    return _mm256_cmpgt_epi32(_mm256_set1_epi32(static_cast<int>(count)),
                              _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
  }
  static V Splat(float x) { return {_mm256_set1_ps(x)}; }
  static V Load(const float* p) { return {_mm256_loadu_ps(p)}; }
  static V LoadUpTo(const float* p, Index count) {
    return count >= kLanes ? Load(p) : V{_mm256_maskload_ps(p, First(count))};
  }
  void Store(float* p) const { _mm256_storeu_ps(p, raw); }
  void StoreUpTo(float* p, Index count) const {
    count >= kLanes ? Store(p) : _mm256_maskstore_ps(p, First(count), raw);
  }
  static void Prefetch(const void* p) { _mm_prefetch(static_cast<const char*>(p), _MM_HINT_T1); }
  static bool All(Mask mask) { return _mm256_movemask_ps(mask) == 0xff; }

  friend V operator+(V a, V b) { return {_mm256_add_ps(a.raw, b.raw)}; }
  friend V operator-(V a, V b) { return {_mm256_sub_ps(a.raw, b.raw)}; }
  friend V operator*(V a, V b) { return {_mm256_mul_ps(a.raw, b.raw)}; }
  friend V operator/(V a, V b) { return {_mm256_div_ps(a.raw, b.raw)}; }
  friend V Fma(V a, V b, V c) { return {_mm256_fmadd_ps(a.raw, b.raw, c.raw)}; }
  friend V Max(V a, V b) { return {_mm256_max_ps(a.raw, b.raw)}; }
  friend V Min(V a, V b) { return {_mm256_min_ps(a.raw, b.raw)}; }
  friend V Root(V x) { return {_mm256_sqrt_ps(x.raw)}; }
  friend V Magnitude(V x) { return {_mm256_andnot_ps(_mm256_set1_ps(-0.0f), x.raw)}; }
  friend V RoundToEven(V x) {
    return {_mm256_round_ps(x.raw, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC)};
  }
  friend V RoundDown(V x) { return {_mm256_floor_ps(x.raw)}; }
  friend V Exponent(V x) {
    return V{_mm256_cvtepi32_ps(_mm256_srli_epi32(_mm256_castps_si256(x.raw), 23))} - Splat(127);
  }
  // In two halves, since 2^n itself may be out of range when the result is not.
  friend V Scale(V x, V n) {
    const __m256i whole = _mm256_cvtps_epi32(n.raw), half = _mm256_srai_epi32(whole, 1);
    return x * PowerOfTwo(half) * PowerOfTwo(_mm256_sub_epi32(whole, half));
  }
  static V PowerOfTwo(__m256i n) {
    return {_mm256_castsi256_ps(_mm256_slli_epi32(_mm256_add_epi32(n, _mm256_set1_epi32(127)), 23))};
  }
  friend Mask operator<(V a, V b) { return _mm256_cmp_ps(a.raw, b.raw, _CMP_LT_OQ); }
  friend Mask operator<=(V a, V b) { return _mm256_cmp_ps(a.raw, b.raw, _CMP_LE_OQ); }
  friend Mask operator==(V a, V b) { return _mm256_cmp_ps(a.raw, b.raw, _CMP_EQ_OQ); }
  friend V Select(Mask mask, V a, V b) { return {_mm256_blendv_ps(b.raw, a.raw, mask)}; }

  template <V (*Combine)(V, V)>
  static float Fold(V x) {
    x = Combine(x, {_mm256_permute2f128_ps(x.raw, x.raw, 1)});
    x = Combine(x, {_mm256_permute_ps(x.raw, 0x4e)});
    return _mm256_cvtss_f32(Combine(x, {_mm256_permute_ps(x.raw, 0xb1)}).raw);
  }
};

}  // namespace sconce
