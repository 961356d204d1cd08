#pragma once

#include <math.h>

#include "kernels/vector.h"

namespace sconce {

// One lane, for any processor. It has no Scale or Exponent: its elementary functions are the C library's.
struct Scalar {
  using V = Scalar;
  static constexpr int kLanes = 1;
  static constexpr int kPanelVectors = 2;

  float raw;

  static V Splat(float x) { return {x}; }
  static V Load(const float* p) { return {*p}; }
  static V LoadUpTo(const float* p, Index) { return {*p}; }
  void Store(float* p) const { *p = raw; }
  void StoreUpTo(float* p, Index) const { *p = raw; }
  static void Prefetch(const void*) {}
  static bool All(bool mask) { return mask; }

  friend V operator+(V a, V b) { return {a.raw + b.raw}; }
  friend V operator-(V a, V b) { return {a.raw - b.raw}; }
  friend V operator*(V a, V b) { return {a.raw * b.raw}; }
  friend V operator/(V a, V b) { return {a.raw / b.raw}; }
  friend V Fma(V a, V b, V c) { return a * b + c; }
  friend V Max(V a, V b) { return a.raw > b.raw ? a : b; }
  friend V Min(V a, V b) { return a.raw < b.raw ? a : b; }
  friend V Root(V x) { return {sqrtf(x.raw)}; }
  friend V Magnitude(V x) { return {fabsf(x.raw)}; }
  friend V RoundToEven(V x) { return {nearbyintf(x.raw)}; }
  friend V RoundDown(V x) { return {floorf(x.raw)}; }
  friend bool operator<(V a, V b) { return a.raw < b.raw; }
  friend bool operator<=(V a, V b) { return a.raw <= b.raw; }
  friend bool operator==(V a, V b) { return a.raw == b.raw; }
  friend V Select(bool mask, V a, V b) { return mask ? a : b; }

  template <V (*Combine)(V, V)>
  static float Fold(V x) {
    return x.raw;
  }
};

}  // namespace sconce
