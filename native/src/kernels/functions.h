// The elementwise functions, on vectors. docs/kernels.md states their errors.
// The polynomials are minimax fits of the relative error, with coefficients from the constant term up.
#pragma once

#include <math.h>

#include "kernels/vector.h"

namespace sconce::op {

template <class V, class... Rest>
SCONCE_INLINE V Polynomial(V x, float first, Rest... rest) {
  if constexpr (sizeof...(rest) == 0) {
    return V::Splat(first);
  } else {
    return Fma(Polynomial(x, rest...), x, V::Splat(first));
  }
}

// The C library's function, a lane at a time: for rare functions and rare arguments.
template <class V>
V ByLane(float (*function)(float), V x) {
  float lanes[V::kLanes];
  x.Store(lanes);
  for (float& lane : lanes) lane = function(lane);
  return V::Load(lanes);
}

template <class V>
SCONCE_INLINE V Truth(decltype(V{} < V{}) mask) {
  return Select(mask, V::Splat(1), V::Splat(0));
}

// clang-format off
template <class V> SCONCE_INLINE V Abs(V x) { return Magnitude(x); }
template <class V> SCONCE_INLINE V Floor(V x) { return RoundDown(x); }
template <class V> SCONCE_INLINE V Round(V x) { return RoundToEven(x); }
template <class V> SCONCE_INLINE V Sqrt(V x) { return Root(x); }
template <class V> SCONCE_INLINE V Expm1(V x) { return ByLane(expm1f, x); }
template <class V> SCONCE_INLINE V Add(V a, V b) { return a + b; }
template <class V> SCONCE_INLINE V Sub(V a, V b) { return a - b; }
template <class V> SCONCE_INLINE V Mul(V a, V b) { return a * b; }
template <class V> SCONCE_INLINE V Div(V a, V b) { return a / b; }
template <class V> SCONCE_INLINE V Maximum(V a, V b) { return MaxOrNan(a, b); }
template <class V> SCONCE_INLINE V Minimum(V a, V b) { return MinOrNan(a, b); }
template <class V> SCONCE_INLINE V Less(V a, V b) { return Truth<V>(a < b); }
template <class V> SCONCE_INLINE V LessEqual(V a, V b) { return Truth<V>(a <= b); }
template <class V> SCONCE_INLINE V Equal(V a, V b) { return Truth<V>(a == b); }
template <class V> SCONCE_INLINE V MulAdd(V a, V b, V c) { return FusedFma(a, b, c); }
template <class V> SCONCE_INLINE V Clamp(V x, V low, V high) { return Bound(x, low, high); }
template <class V> SCONCE_INLINE V Where(V test, V a, V b) { return Select(test == V::Splat(0), b, a); }
// clang-format on

template <class V>
V Pow(V base, V exponent) {
  float bases[V::kLanes], exponents[V::kLanes];
  base.Store(bases);
  exponent.Store(exponents);
  for (int i = 0; i < V::kLanes; ++i) bases[i] = powf(bases[i], exponents[i]);
  return V::Load(bases);
}

constexpr float kLn2 = 6.931471825e-01f, kLn2Rest = -1.904654212e-09f;

template <class V>
SCONCE_INLINE V Exp(V x) {
  if constexpr (V::kLanes == 1) {
    return ByLane(expf, x);
  } else {
    x = Bound(x, V::Splat(-105), V::Splat(89));
    const V n = RoundToEven(x * V::Splat(1.442695041f));
    const V r = Fma(n, V::Splat(-kLn2Rest), Fma(n, V::Splat(-kLn2), x));
    return Scale(Polynomial(r, 1.f, 1.f, 4.999999812e-01f, 1.666650599e-01f, 4.166713693e-02f,
                            8.369094619e-03f, 1.388887005e-03f),
                 n);
  }
}

template <class V>
SCONCE_INLINE V Log(V x) {
  if constexpr (V::kLanes > 1) {
    if (V::All(V::Splat(2e-38f) < x) && V::All(x < V::Splat(2e38f))) {
      const V n = Exponent(x * V::Splat(1.414213562f)), m = Scale(x, V::Splat(0) - n);
      const V s = (m - V::Splat(1)) / (m + V::Splat(1));
      const V log_m = s * Polynomial(s * s, 2.f, 6.666681598e-01f, 3.997478667e-01f, 2.992593707e-01f);
      return Fma(n, V::Splat(kLn2), Fma(n, V::Splat(kLn2Rest), log_m));
    }
  }
  return ByLane(logf, x);
}

// The second term puts back what rounding 1 + x has lost.
template <class V>
SCONCE_INLINE V Log1p(V x) {
  const V one = V::Splat(1), sum = one + x, lost = (x - (sum - one)) / sum;
  return Log(sum) + Select(lost == lost, lost, V::Splat(0));
}

// Beyond this, three floats of pi no longer reduce an angle exactly enough.
constexpr float kLargestAngle = 30000;

// sin(x - turns * pi), negated where `parity` is odd.
template <class V>
SCONCE_INLINE V ReducedSine(V x, V turns, V parity) {
  V r = Fma(turns, V::Splat(-3.141592741e+00f), x);
  r = Fma(turns, V::Splat(3.430249020e-15f), Fma(turns, V::Splat(8.742277657e-08f), r));
  const V half = parity * V::Splat(0.5f);
  r = r * Fma(half - RoundDown(half), V::Splat(-4), V::Splat(1));
  const V square = r * r;
  const V tail = Polynomial(square, -1.666665565e-01f, 8.333001524e-03f, -1.980572353e-04f, 2.598141953e-06f);
  return Bound(Fma(r * square, tail, r), V::Splat(-1), V::Splat(1));
}

constexpr float kInversePi = 0.3183098862f;

template <class V>
SCONCE_INLINE V Sin(V x) {
  if (V::kLanes == 1 || !V::All(Magnitude(x) < V::Splat(kLargestAngle))) return ByLane(sinf, x);
  const V turns = RoundToEven(x * V::Splat(kInversePi));
  return ReducedSine(x, turns, turns);
}

template <class V>
SCONCE_INLINE V Cos(V x) {
  if (V::kLanes == 1 || !V::All(Magnitude(x) < V::Splat(kLargestAngle))) return ByLane(cosf, x);
  const V parity = RoundDown(Fma(x, V::Splat(kInversePi), V::Splat(1)));
  return ReducedSine(x, parity - V::Splat(0.5f), parity);
}

// An odd function that is `inside` up to `limit`, and from there on -1 or 1 to the last bit.
template <class V>
SCONCE_INLINE V Saturating(V x, float limit, V inside) {
  return Bound(Select(Magnitude(x) < V::Splat(limit), inside, x), V::Splat(-1), V::Splat(1));
}

template <class V>
SCONCE_INLINE V Tanh(V x) {
  if constexpr (V::kLanes == 1) return ByLane(tanhf, x);
  const V s = x * x;
  const V p = Polynomial(s, 1.f, 1.338103452e-01f, 3.495598379e-03f, 2.060923948e-05f, 1.335485794e-08f);
  const V q = Polynomial(s, 1.f, 4.671435013e-01f, 2.587702196e-02f, 3.285651084e-04f, 7.776643196e-07f);
  return Saturating(x, 9, x * p / q);
}

template <class V>
SCONCE_INLINE V Erf(V x) {
  if constexpr (V::kLanes == 1) return ByLane(erff, x);
  const V s = x * x;
  const V p = Polynomial(s, 1.128379146e+00f, 1.904053507e-01f, 5.274858240e-02f, 3.765570298e-03f,
                         2.848818795e-04f, 2.050098922e-06f);
  const V q = Polynomial(s, 1.f, 5.020750900e-01f, 1.141086562e-01f, 1.496912400e-02f, 1.162524517e-03f,
                         3.809179051e-05f);
  return Saturating(x, 3.92f, x * p / q);
}

template <class V>
SCONCE_INLINE V Sigmoid(V x) {
  return V::Splat(1) / (V::Splat(1) + Exp(V::Splat(0) - x));
}

template <class V>
SCONCE_INLINE V Silu(V x) {
  return x / (V::Splat(1) + Exp(V::Splat(0) - x));
}

template <class V>
SCONCE_INLINE V Gelu(V x) {
  return x * V::Splat(0.5f) * (V::Splat(1) + Erf(x * V::Splat(0.7071067812f)));
}

template <class V>
SCONCE_INLINE V GeluTanh(V x) {
  const V inner = x * Polynomial(x * x, 0.7978845608f, 0.7978845608f * 0.044715f);
  return x * V::Splat(0.5f) * (V::Splat(1) + Tanh(inner));
}

template <class V>
SCONCE_INLINE V Hardsigmoid(V x) {
  return Bound(x + V::Splat(3), V::Splat(0), V::Splat(6)) * V::Splat(1.f / 6);
}

template <class V>
SCONCE_INLINE V Hardswish(V x) {
  return x * Hardsigmoid(x);
}

}  // namespace sconce::op
