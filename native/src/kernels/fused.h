// What the C++ that is printed for a fused group needs, besides a vector type from isa/.
// `count` is the number of elements left in the row, which may be more than a vector holds.
#pragma once

#include "kernels/functions.h"
#include "kernels/reduce.h"

namespace sconce {

template <class V>
SCONCE_INLINE V Gather(const float* from, Index stride, Index count) {
  if (stride == 1) return V::LoadUpTo(from, count);
  float lanes[V::kLanes] = {};
  for (Index i = 0; i < V::kLanes && i < count; ++i) lanes[i] = from[i * stride];
  return V::Load(lanes);
}

template <class V>
SCONCE_INLINE void Scatter(V value, float* to, Index stride, Index count) {
  if (stride == 1) return value.StoreUpTo(to, count);
  float lanes[V::kLanes];
  value.Store(lanes);
  for (Index i = 0; i < V::kLanes && i < count; ++i) to[i * stride] = lanes[i];
}

}  // namespace sconce
