// A reduction along a row, for the C++ that is printed for a fused group.
#pragma once

#include "kernels/reduce.h"

namespace sconce {

// Four partial results take turns, so that no step waits for the one before it.
template <class V, class R>
struct Partials {
  V a = V::Splat(R::kIdentity), b = a, c = a, d = a;

  SCONCE_INLINE void Take(V value, Index count) {
    const V next = count >= V::kLanes ? R::Combine(a, value) : Accumulate<R>(a, value, count);
    a = b, b = c, c = d, d = next;
  }

  // In every lane.
  SCONCE_INLINE V Result() const {
    return V::Splat(V::template Fold<R::Combine>(R::Combine(R::Combine(a, b), R::Combine(c, d))));
  }
};

}  // namespace sconce
