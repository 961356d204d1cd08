// Reductions: along rows that lie in memory, and across the pixels of a channels-last window.
#pragma once

#include <math.h>

#include "kernels/vector.h"

namespace sconce {

template <class V>
struct Total {
  static constexpr float kIdentity = 0;
  static V Combine(V a, V b) { return a + b; }
};

template <class V>
struct Largest {
  static constexpr float kIdentity = -INFINITY;
  static V Combine(V a, V b) { return MaxOrNan(b, a); }
};

template <class V>
struct Smallest {
  static constexpr float kIdentity = INFINITY;
  static V Combine(V a, V b) { return MinOrNan(b, a); }
};

// Long runs are halved, so that the rounding error of a sum grows with the logarithm of its length.
constexpr Index kLongestRun = 128;

template <class V, class R>
V ReduceVectors(const float* input, Index vectors) {
  if (vectors > kLongestRun) {
    const Index half = vectors / 2;
    return R::Combine(ReduceVectors<V, R>(input, half),
                      ReduceVectors<V, R>(input + half * V::kLanes, vectors - half));
  }
  V parts[4];
  SCONCE_UNROLL for (int j = 0; j < 4; ++j) parts[j] = V::Splat(R::kIdentity);
  Index i = 0;
  for (; i + 4 <= vectors; i += 4) {
    SCONCE_UNROLL for (int j = 0; j < 4; ++j) parts[j] =
        R::Combine(parts[j], V::Load(input + (i + j) * V::kLanes));
  }
  for (; i < vectors; ++i) parts[0] = R::Combine(parts[0], V::Load(input + i * V::kLanes));
  return R::Combine(R::Combine(parts[0], parts[1]), R::Combine(parts[2], parts[3]));
}

// Takes in only the first `count` lanes of `value`.
template <class R, class V>
SCONCE_INLINE V Accumulate(V result, V value, Index count) {
  static constexpr float kLaneNumbers[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
  const auto wanted = V::Load(kLaneNumbers) < V::Splat(static_cast<float>(count));
  return R::Combine(result, Select(wanted, value, V::Splat(R::kIdentity)));
}

template <class V, class R>
void ReduceRows(const float* input, Index rows, Index row_stride, Index columns, float* output) {
  const Index vectors = columns / V::kLanes, rest = columns % V::kLanes;
  for (Index r = 0; r < rows; ++r) {
    const float* row = input + r * row_stride;
    V result = ReduceVectors<V, R>(row, vectors);
    if (rest > 0) result = Accumulate<R>(result, V::LoadUpTo(row + columns - rest, rest), rest);
    output[r] = V::template Fold<R::Combine>(result);
  }
}

template <class V>
constexpr ReduceKernel kReduces[] = {
    {"sum", ReduceRows<V, Total<V>>},
    {"max", ReduceRows<V, Largest<V>>},
    {"min", ReduceRows<V, Smallest<V>>},
    {},
};

template <class V, class R, int kVectors>
SCONCE_INLINE void PoolChannels(const PoolWindow& window, Index channel, Index count) {
  V results[kVectors];
  SCONCE_UNROLL for (int v = 0; v < kVectors; ++v) results[v] = V::Splat(R::kIdentity);
  for (Index y = 0; y < window.rows; ++y) {
    // Row by row, which keeps the rounding error of a large window down.
    V parts[kVectors];
    SCONCE_UNROLL for (int v = 0; v < kVectors; ++v) parts[v] = V::Splat(R::kIdentity);
    for (Index x = 0; x < window.columns; ++x) {
      const float* pixel = window.input + y * window.row_stride + x * window.column_stride + channel;
      SCONCE_UNROLL for (int v = 0; v < kVectors; ++v) {
        parts[v] = R::Combine(parts[v], V::LoadUpTo(pixel + v * V::kLanes, count));
      }
    }
    SCONCE_UNROLL for (int v = 0; v < kVectors; ++v) results[v] = R::Combine(results[v], parts[v]);
  }
  SCONCE_UNROLL for (int v = 0; v < kVectors; ++v) {
    const V result = window.divisor == 1 ? results[v] : results[v] / V::Splat(window.divisor);
    result.StoreUpTo(window.output + channel + v * V::kLanes, count);
  }
}

template <class V, class R>
void Pool(const PoolWindow& window) {
  Index c = 0;
  for (; c + 4 * V::kLanes <= window.channels; c += 4 * V::kLanes)
    PoolChannels<V, R, 4>(window, c, V::kLanes);
  for (; c < window.channels; c += V::kLanes) PoolChannels<V, R, 1>(window, c, window.channels - c);
}

}  // namespace sconce
