// Winograd's method on 16-bit channels. It is exact: the transforms are scaled to whole numbers, sums wrap,
// and the scale is divided out at the end. The plan uses it only where the true sum leaves room for that
// scale. Q also has Add16, Sub16, Times16, Sub32, Times32 and ShiftRight32.
#pragma once

#include "kernels/integers.h"
#include "kernels/winograd.h"

namespace sconce {

template <class Q>
struct Halves {
  using V = typename Q::V;
  static constexpr int kLanes = V::kLanes;
  V bits;

  static Halves Load(const float* p) { return {V::Load(p)}; }
  static Halves LoadUpTo(const float* p, Index count) { return {V::LoadUpTo(p, count)}; }
  void Store(float* p) const { bits.Store(p); }
  friend Halves operator+(Halves a, Halves b) { return {Q::Add16(a.bits, b.bits)}; }
  friend Halves operator-(Halves a, Halves b) { return {Q::Sub16(a.bits, b.bits)}; }
  friend Halves operator*(int factor, Halves x) { return {Q::Times16(x.bits, factor)}; }
};

template <class Q>
struct Wholes {
  typename Q::V bits;

  friend Wholes operator+(Wholes a, Wholes b) { return {Q::Add32(a.bits, b.bits)}; }
  friend Wholes operator-(Wholes a, Wholes b) { return {Q::Sub32(a.bits, b.bits)}; }
  friend Wholes operator*(int factor, Wholes x) { return {Q::Times32(x.bits, factor)}; }
};

// Its results are 4 times too large.
template <class Q>
struct IntegerWinograd2 {
  using H = Halves<Q>;
  static constexpr int kTile = 2, kShift = 2, kInverseOfOddPart = 1;

  static SCONCE_INLINE void Weights(const H* g, H* u) {
    u[0] = 2 * g[0];
    u[1] = g[0] + g[2] + g[1];
    u[2] = g[0] + g[2] - g[1];
    u[3] = 2 * g[2];
  }
  static SCONCE_INLINE void Input(const H* d, H* t) { Winograd2<H>::Input(d, t); }
  static SCONCE_INLINE void Output(const Wholes<Q>* m, Wholes<Q>* y) { Winograd2<Wholes<Q>>::Output(m, y); }
};

// By interpolation at 0, ±1, ±2 and infinity. Its results are 576 = 9 * 64 times too large.
template <class Q>
struct IntegerWinograd4 {
  using H = Halves<Q>;
  using W = Wholes<Q>;
  static constexpr int kTile = 4, kShift = 6, kInverseOfOddPart = 0x38e38e39;

  // The last weight would overflow at its full scale, so `Output` makes up a factor of 4.
  static SCONCE_INLINE void Weights(const H* g, H* u) {
    const H near = g[0] + g[2], far = g[0] + 4 * g[2];
    u[0] = 6 * g[0];
    u[1] = -4 * (near + g[1]);
    u[2] = -4 * (near - g[1]);
    u[3] = far + 2 * g[1];
    u[4] = far - 2 * g[1];
    u[5] = 6 * g[2];
  }
  static SCONCE_INLINE void Input(const H* d, H* t) {
    const H even_near = d[4] - 4 * d[2], odd_near = d[3] - 4 * d[1], even_far = d[4] - d[2],
            odd_far = d[3] - d[1];
    t[0] = 4 * (d[0] - d[2]) + even_far;
    t[1] = even_near + odd_near;
    t[2] = even_near - odd_near;
    t[3] = even_far + 2 * odd_far;
    t[4] = even_far - 2 * odd_far;
    t[5] = d[5] - d[3] - 4 * odd_far;
  }
  static SCONCE_INLINE void Output(const W* m, W* y) {
    const W even_near = m[1] + m[2], odd_near = m[1] - m[2], even_far = m[3] + m[4], odd_far = m[3] - m[4];
    y[0] = m[0] + even_near + even_far;
    y[1] = odd_near + 2 * odd_far;
    y[2] = even_near + 4 * even_far;
    y[3] = odd_near + 4 * (2 * odd_far + m[5]);
  }
};

template <class Q, class F>
bool RequantizeTile(const WinogradOutput& given) {
  using V = typename Q::V;
  using W = Wholes<Q>;
  constexpr int kSide = F::kTile + 2;
  const WinogradOutput tile = given;
  const Requantization steps = *tile.requantization;
  for (Index c = 0; c < tile.channels; c += V::kLanes) {
    const Index column = tile.first_column + c;
    const W start = (1 << F::kShift) * W{V::LoadUpTo(tile.constants.starts + column, tile.channels - c)};
    V sums[F::kTile][F::kTile];
    TransformSquare<W, kSide, F::kTile, F::Output>(
        [&](int y, int x) { return W{V::Load(tile.sums + (y * kSide + x) * tile.plane_stride + c)}; },
        [&](int y, int x, W sum) {
          sums[y][x] = Q::ShiftRight32((F::kInverseOfOddPart * sum + start).bits, F::kShift);
        });
    const Requantizer<Q> requantizer(steps, tile.constants, column, tile.channels - c);
    for (Index y = 0; y < tile.rows; ++y) {
      for (Index x = 0; x < tile.columns; ++x) {
        const Index residual = y * tile.residual_row_stride + x * tile.residual_pixel_stride;
        requantizer.Store(sums[y][x],
                          tile.residual ? ChannelsAt<Q>(tile.residual, residual, column) : nullptr,
                          ChannelsAt<Q>(tile.output, y * tile.row_stride + x * tile.pixel_stride, column));
      }
    }
  }
  return true;
}

template <class Q, class F>
constexpr WinogradKernels MakeIntegerWinograd() {
  return {F::kTile, TransformWeights<Halves<Q>, F>, TransformInput<Halves<Q>, F>, RequantizeTile<Q, F>};
}

template <class Q>
constexpr IntegerKernels MakePairKernels() {
  IntegerKernels table = MakeIntegerKernels<Q>();
  table.winograd[0] = MakeIntegerWinograd<Q, IntegerWinograd2<Q>>();
  table.winograd[1] = MakeIntegerWinograd<Q, IntegerWinograd4<Q>>();
  return table;
}

}  // namespace sconce
