#pragma once

#include <arm_neon.h>

#include "kernels/vector.h"

namespace sconce {

struct Neon {
  using V = Neon;
  using Mask = uint32x4_t;
  static constexpr int kLanes = 4;
  static constexpr int kPanelVectors = 4;

  float32x4_t raw;

  static V Splat(float x) { return {vdupq_n_f32(x)}; }
  static V Load(const float* p) { return {vld1q_f32(p)}; }
  static V LoadUpTo(const float* p, Index count) {
    if (count >= kLanes) return Load(p);
    float32x4_t x = vld1q_lane_f32(p, vdupq_n_f32(0), 0);
    if (count > 1) x = vld1q_lane_f32(p + 1, x, 1);
    if (count > 2) x = vld1q_lane_f32(p + 2, x, 2);
    return {x};
  }
  void Store(float* p) const { vst1q_f32(p, raw); }
  void StoreUpTo(float* p, Index count) const {
    if (count >= kLanes) return Store(p);
    vst1q_lane_f32(p, raw, 0);
    if (count > 1) vst1q_lane_f32(p + 1, raw, 1);
    if (count > 2) vst1q_lane_f32(p + 2, raw, 2);
  }
  static void Prefetch([[maybe_unused]] const void* p) {
#if defined(__GNUC__) || defined(__clang__)
    __builtin_prefetch(p, 0, 2);
#endif
  }
  static bool All(Mask mask) { return vminvq_u32(mask) != 0; }

  friend V operator+(V a, V b) { return {vaddq_f32(a.raw, b.raw)}; }
  friend V operator-(V a, V b) { return {vsubq_f32(a.raw, b.raw)}; }
  friend V operator*(V a, V b) { return {vmulq_f32(a.raw, b.raw)}; }
  friend V operator/(V a, V b) { return {vdivq_f32(a.raw, b.raw)}; }
  friend V Fma(V a, V b, V c) { return {vfmaq_f32(c.raw, a.raw, b.raw)}; }
  friend V Max(V a, V b) { return {vmaxq_f32(a.raw, b.raw)}; }
  friend V Min(V a, V b) { return {vminq_f32(a.raw, b.raw)}; }
  friend V Root(V x) { return {vsqrtq_f32(x.raw)}; }
  friend V Magnitude(V x) { return {vabsq_f32(x.raw)}; }
  friend V RoundToEven(V x) { return {vrndnq_f32(x.raw)}; }
  friend V RoundDown(V x) { return {vrndmq_f32(x.raw)}; }
  friend V Exponent(V x) {
    return V{vcvtq_f32_u32(vshrq_n_u32(vreinterpretq_u32_f32(x.raw), 23))} - Splat(127);
  }
  // In two halves, since 2^n itself may be out of range when the result is not.
  friend V Scale(V x, V n) {
    const int32x4_t whole = vcvtq_s32_f32(n.raw), half = vshrq_n_s32(whole, 1);
    return x * PowerOfTwo(half) * PowerOfTwo(vsubq_s32(whole, half));
  }
  static V PowerOfTwo(int32x4_t n) {
    return {vreinterpretq_f32_s32(vshlq_n_s32(vaddq_s32(n, vdupq_n_s32(127)), 23))};
  }
  friend Mask operator<(V a, V b) { return vcltq_f32(a.raw, b.raw); }
  friend Mask operator<=(V a, V b) { return vcleq_f32(a.raw, b.raw); }
  friend Mask operator==(V a, V b) { return vceqq_f32(a.raw, b.raw); }
  friend V Select(Mask mask, V a, V b) { return {vbslq_f32(mask, a.raw, b.raw)}; }

  template <V (*Combine)(V, V)>
  static float Fold(V x) {
    x = Combine(x, {vextq_f32(x.raw, x.raw, 2)});
    return vgetq_lane_f32(Combine(x, {vrev64q_f32(x.raw)}).raw, 0);
  }
};

}  // namespace sconce
