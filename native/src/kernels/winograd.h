// Winograd's transforms for 3x3 convolutions. Each is given along one axis and applied along both.
#pragma once

#include "kernels/vector.h"

namespace sconce {

// Two outputs from four products, by interpolation at 0, 1, -1 and infinity.
template <class V>
struct Winograd2 {
  static constexpr int kTile = 2;

  static SCONCE_INLINE void Weights(const V* g, V* u) {
    const V half = V::Splat(0.5f), even = g[0] + g[2];
    u[0] = g[0];
    u[1] = half * (even + g[1]);
    u[2] = half * (even - g[1]);
    u[3] = g[2];
  }
  static SCONCE_INLINE void Input(const V* d, V* t) {
    t[0] = d[0] - d[2];
    t[1] = d[2] + d[1];
    t[2] = d[2] - d[1];
    t[3] = d[3] - d[1];
  }
  static SCONCE_INLINE void Output(const V* m, V* y) {
    y[0] = m[0] + m[1] + m[2];
    y[1] = m[1] - m[2] + m[3];
  }
};

// Four outputs from six products, by interpolation at 0, ±a, ±b and infinity. Points on either side of 1
// lose less precision than the textbook ±1 and ±2, and these have exact powers in float32.
template <class V>
struct Winograd4 {
  static constexpr int kTile = 4;
  static constexpr float a = 0.625f, b = 1.5f, aa = a * a, bb = b * b;

  static SCONCE_INLINE V Add(V x, float factor, V y) { return Fma(V::Splat(factor), y, x); }

  static SCONCE_INLINE void Weights(const V* g, V* u) {
    const V even_a = Add(g[0], aa, g[2]), norm_a = V::Splat(2 * aa * (aa - bb));
    const V even_b = Add(g[0], bb, g[2]), norm_b = V::Splat(2 * bb * (bb - aa));
    u[0] = g[0] / V::Splat(aa * bb);
    u[1] = Add(even_a, a, g[1]) / norm_a;
    u[2] = Add(even_a, -a, g[1]) / norm_a;
    u[3] = Add(even_b, b, g[1]) / norm_b;
    u[4] = Add(even_b, -b, g[1]) / norm_b;
    u[5] = g[2];
  }
  static SCONCE_INLINE void Input(const V* d, V* t) {
    const V even_a = Add(d[4], -bb, d[2]), odd_a = Add(d[3], -bb, d[1]);
    const V even_b = Add(d[4], -aa, d[2]), odd_b = Add(d[3], -aa, d[1]);
    t[0] = Add(Add(d[4], -(aa + bb), d[2]), aa * bb, d[0]);
    t[1] = Add(even_a, a, odd_a);
    t[2] = Add(even_a, -a, odd_a);
    t[3] = Add(even_b, b, odd_b);
    t[4] = Add(even_b, -b, odd_b);
    t[5] = Add(Add(d[5], -(aa + bb), d[3]), aa * bb, d[1]);
  }
  static SCONCE_INLINE void Output(const V* m, V* y) {
    const V even_a = m[1] + m[2], odd_a = m[1] - m[2], even_b = m[3] + m[4], odd_b = m[3] - m[4];
    y[0] = m[0] + even_a + even_b;
    y[1] = Add(V::Splat(a) * odd_a, b, odd_b);
    y[2] = Add(V::Splat(aa) * even_a, bb, even_b);
    y[3] = Add(Add(m[5], aa * a, odd_a), bb * b, odd_b);
  }
};

// Applies `Transform` down the columns, then along the rows, of the square that `read(y, x)` gives.
template <class V, int kFrom, int kTo, void (*Transform)(const V*, V*), class Read, class Write>
SCONCE_INLINE void TransformSquare(Read read, Write write) {
  V half[kTo][kFrom];
  SCONCE_UNROLL for (int x = 0; x < kFrom; ++x) {
    V column[kFrom], result[kTo];
    SCONCE_UNROLL for (int y = 0; y < kFrom; ++y) column[y] = read(y, x);
    Transform(column, result);
    SCONCE_UNROLL for (int y = 0; y < kTo; ++y) half[y][x] = result[y];
  }
  SCONCE_UNROLL for (int y = 0; y < kTo; ++y) {
    V result[kTo];
    Transform(half[y], result);
    SCONCE_UNROLL for (int x = 0; x < kTo; ++x) write(y, x, result[x]);
  }
}

template <class V, class F>
void TransformWeights(const float* taps, Index plane_size, float* points) {
  constexpr int kSide = F::kTile + 2;
  for (Index i = 0; i < plane_size; i += V::kLanes) {
    TransformSquare<V, 3, kSide, F::Weights>(
        [&](int y, int x) { return V::Load(taps + (y * 3 + x) * plane_size + i); },
        [&](int y, int x, V value) { value.Store(points + (y * kSide + x) * plane_size + i); });
  }
}

template <class V, class F>
void TransformInput(const float* const* pixels, Index channels, float* points, Index plane_stride) {
  constexpr int kSide = F::kTile + 2;
  for (Index c = 0; c < channels; c += V::kLanes) {
    float* point = points + c;
    TransformSquare<V, kSide, kSide, F::Input>(
        [&](int y, int x) { return V::LoadUpTo(pixels[y * kSide + x] + c, channels - c); },
        [&](int y, int x, V value) {
          if (y + x > 0) point += plane_stride;
          value.Store(point);
        });
  }
}

template <class V, class F>
bool TransformOutput(const WinogradOutput& given) {
  constexpr int kSide = F::kTile + 2;
  const WinogradOutput tile = given;
  V total = V::Splat(0);
  for (Index c = 0; c < tile.channels; c += V::kLanes) {
    const Index count = tile.channels - c;
    const V bias = tile.bias ? V::LoadUpTo(tile.bias + c, count) : V::Splat(0);
    V pixels[F::kTile][F::kTile];
    TransformSquare<V, kSide, F::kTile, F::Output>(
        [&](int y, int x) { return V::Load(tile.sums + (y * kSide + x) * tile.plane_stride + c); },
        [&](int y, int x, V value) { pixels[y][x] = value + bias; });
    // Every product reaches one of the corners.
    constexpr int kEnd = F::kTile - 1;
    total = total + ((pixels[0][0] + pixels[0][kEnd]) + (pixels[kEnd][0] + pixels[kEnd][kEnd]));
    SCONCE_UNROLL for (int y = 0; y < F::kTile; ++y) {
      SCONCE_UNROLL for (int x = 0; x < F::kTile; ++x) {
        if (y >= tile.rows || x >= tile.columns) continue;
        V value = pixels[y][x];
        if (tile.residual) {
          const Index at = y * tile.residual_row_stride + x * tile.residual_pixel_stride + c;
          value = value + V::LoadUpTo(tile.residual + at, count);
        }
        Bound(value, tile.activation)
            .StoreUpTo(tile.output + y * tile.row_stride + x * tile.pixel_stride + c, count);
      }
    }
  }
  for (Index y = 0; tile.activation.apply && y < tile.rows; ++y) {
    tile.activation.apply(tile.output + y * tile.row_stride, tile.columns, tile.pixel_stride, tile.channels);
  }
  return V::All(total - total == V::Splat(0));
}

template <class V, class F>
constexpr WinogradKernels MakeWinograd() {
  return {F::kTile, TransformWeights<V, F>, TransformInput<V, F>, TransformOutput<V, F>};
}

}  // namespace sconce
