#pragma once

// GCC 12 takes the deliberately undefined vectors in its own header for faults.
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>

#include "kernels/vector.h"

namespace sconce {

struct Avx512 {
  using V = Avx512;
  using Mask = __mmask16;
  static constexpr int kLanes = 16;
  static constexpr int kPanelVectors = 4;

  __m512 raw;

  static Mask First(Index count) { return static_cast<Mask>(count >= kLanes ? 0xffff : (1u << count) - 1); }
  static V Splat(float x) { return {_mm512_set1_ps(x)}; }
  static V Load(const float* p) { return {_mm512_loadu_ps(p)}; }
  static V LoadUpTo(const float* p, Index count) { return {_mm512_maskz_loadu_ps(First(count), p)}; }
  void Store(float* p) const { _mm512_storeu_ps(p, raw); }
  void StoreUpTo(float* p, Index count) const { _mm512_mask_storeu_ps(p, First(count), raw); }
  static void Prefetch(const void* p) { _mm_prefetch(static_cast<const char*>(p), _MM_HINT_T1); }
  static bool All(Mask mask) { return mask == 0xffff; }

  friend V operator+(V a, V b) { return {_mm512_add_ps(a.raw, b.raw)}; }
  friend V operator-(V a, V b) { return {_mm512_sub_ps(a.raw, b.raw)}; }
  friend V operator*(V a, V b) { return {_mm512_mul_ps(a.raw, b.raw)}; }
  friend V operator/(V a, V b) { return {_mm512_div_ps(a.raw, b.raw)}; }
  friend V Fma(V a, V b, V c) { return {_mm512_fmadd_ps(a.raw, b.raw, c.raw)}; }
  friend V Max(V a, V b) { return {_mm512_max_ps(a.raw, b.raw)}; }
  friend V Min(V a, V b) { return {_mm512_min_ps(a.raw, b.raw)}; }
  friend V Root(V x) { return {_mm512_sqrt_ps(x.raw)}; }
  friend V Magnitude(V x) { return {_mm512_abs_ps(x.raw)}; }
  friend V RoundToEven(V x) {
    return {_mm512_roundscale_ps(x.raw, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC)};
  }
  friend V RoundDown(V x) { return {_mm512_roundscale_ps(x.raw, _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC)}; }
  friend V Scale(V x, V n) { return {_mm512_scalef_ps(x.raw, n.raw)}; }
  friend V Exponent(V x) { return {_mm512_getexp_ps(x.raw)}; }
  friend Mask operator<(V a, V b) { return _mm512_cmp_ps_mask(a.raw, b.raw, _CMP_LT_OQ); }
  friend Mask operator<=(V a, V b) { return _mm512_cmp_ps_mask(a.raw, b.raw, _CMP_LE_OQ); }
  friend Mask operator==(V a, V b) { return _mm512_cmp_ps_mask(a.raw, b.raw, _CMP_EQ_OQ); }
  friend V Select(Mask mask, V a, V b) { return {_mm512_mask_blend_ps(mask, b.raw, a.raw)}; }

  template <V (*Combine)(V, V)>
  static float Fold(V x) {
    x = Combine(x, {_mm512_shuffle_f32x4(x.raw, x.raw, 0x4e)});
    x = Combine(x, {_mm512_shuffle_f32x4(x.raw, x.raw, 0xb1)});
    x = Combine(x, {_mm512_permute_ps(x.raw, 0x4e)});
    return _mm512_cvtss_f32(Combine(x, {_mm512_permute_ps(x.raw, 0xb1)}).raw);
  }
};

}  // namespace sconce
