// Kernels are templates over a vector type V, which each header in isa/ supplies:
//   kLanes, kPanelVectors            floats in a vector; vectors across a panel of packed weights
//   Splat, Load, Store               and LoadUpTo, StoreUpTo, which touch only the first `count` lanes
//   + - * /, Fma, Root, Magnitude    and RoundDown, RoundToEven
//   Max, Min                         a NaN in the second operand comes through
//   < <= ==, Select, All             masks
//   Scale, Exponent                  x * 2^n; floor(log2(x)) of a positive normal number
//   Fold, Prefetch                   combines the lanes; asks for a line in the second-level cache
#pragma once

#include "kernels/table.h"

#if defined(__GNUC__) || defined(__clang__)
#define SCONCE_INLINE inline __attribute__((always_inline))
#define SCONCE_UNROLL _Pragma("GCC unroll 32")
#else
#define SCONCE_INLINE __forceinline
#define SCONCE_UNROLL
#endif

namespace sconce {

template <class V>
SCONCE_INLINE V Bound(V x, V low, V high) {
  return Min(high, Max(low, x));
}

template <class V>
SCONCE_INLINE V Bound(V x, const Activation& activation) {
  return activation.clamps ? Bound(x, V::Splat(activation.low), V::Splat(activation.high)) : x;
}

// Rounds once in scalar code too, whose Fma is a product and a sum.
template <class V>
SCONCE_INLINE V FusedFma(V a, V b, V c) {
  if constexpr (V::kLanes == 1) {
    return V::Splat(static_cast<float>(static_cast<double>(a.raw) * b.raw + c.raw));
  } else {
    return Fma(a, b, c);
  }
}

// Unlike Max and Min, these give NaN if either operand is one.
template <class V>
SCONCE_INLINE V MaxOrNan(V a, V b) {
  return Select(a == a, Max(a, b), a);
}

template <class V>
SCONCE_INLINE V MinOrNan(V a, V b) {
  return Select(a == a, Min(a, b), a);
}

}  // namespace sconce
