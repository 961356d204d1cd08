// Kernels for quantized images, in which each float's place holds several channels as small integers.
// They are templates over traits Q, whose functions treat the bits of a float vector Q::V as integers:
//   Stored                       one channel: a byte, or 16 bits where bytes cannot be multiplied exactly
//   LoadStored, StoreStored      between so many channels and a vector of floats; MaxStored compares channels
//   AddProducts                  adds to each 32-bit lane the products of the channels that it holds
//   Add32, ToFloat               on 32-bit lanes
#pragma once

#include "kernels/gemm.h"

namespace sconce {

// Integer sums, as the vector type that the matrix product is written for.
template <class Q>
struct Sums {
  using V = typename Q::V;
  static constexpr int kLanes = V::kLanes, kPanelVectors = V::kPanelVectors;
  V bits;

  static Sums Splat(float word) { return {V::Splat(word)}; }
  static Sums Load(const float* p) { return {V::Load(p)}; }
  static Sums LoadUpTo(const float* p, Index count) { return {V::LoadUpTo(p, count)}; }
  void Store(float* p) const { bits.Store(p); }
  void StoreUpTo(float* p, Index count) const { bits.StoreUpTo(p, count); }
  static void Prefetch(const void* p) { V::Prefetch(p); }
  friend Sums operator+(Sums a, Sums b) { return {Q::Add32(a.bits, b.bits)}; }
  friend Sums Fma(Sums x, Sums weights, Sums sums) {
    return {Q::AddProducts(sums.bits, x.bits, weights.bits)};
  }
  // Sums are clamped only once they are levels.
  friend Sums Max(Sums, Sums x) { return x; }
  friend Sums Min(Sums, Sums x) { return x; }
};

// Turns the sums of one vector of columns into stored integers.
template <class Q>
class Requantizer {
 public:
  using V = typename Q::V;
  using Stored = typename Q::Stored;

  SCONCE_INLINE Requantizer(const Requantization& steps, const ColumnConstants& constants, Index column,
                            Index count)
      : steps_(steps),
        count_(count),
        offset_(V::LoadUpTo(constants.offsets + column, count)),
        scale_(V::LoadUpTo(constants.scales + column, count)) {}

  SCONCE_INLINE void Store(V sums, const Stored* residual, Stored* output) const {
    const V level = Level((Q::ToFloat(sums) + offset_) * scale_, steps_.product);
    if (!residual) return Q::StoreStored(output, level + V::Splat(steps_.product.zero), count_);
    const V theirs =
        (Q::LoadStored(residual, count_) - V::Splat(steps_.residual_zero)) * V::Splat(steps_.residual_scale);
    // A real number takes its zero point before it is rounded, which decides the ties.
    const Rounding& total = steps_.total;
    const V stored = FusedFma(level * V::Splat(steps_.product_scale) + theirs,
                              V::Splat(steps_.total_inverse_scale), V::Splat(total.zero));
    Q::StoreStored(output,
                   Level(stored, {0, total.lowest_level + total.zero, total.highest_level + total.zero}),
                   count_);
  }

 private:
  static SCONCE_INLINE V Level(V x, const Rounding& rounding) {
    return RoundToEven(Bound(x, V::Splat(rounding.lowest_level), V::Splat(rounding.highest_level)));
  }

  const Requantization& steps_;
  Index count_;
  V offset_, scale_;
};

// Strides count floats' places, whatever is stored there.
template <class Q>
SCONCE_INLINE typename Q::Stored* ChannelsAt(const void* base, Index place, Index channel) {
  return reinterpret_cast<typename Q::Stored*>(const_cast<float*>(static_cast<const float*>(base)) + place) +
         channel;
}

template <class Q>
void Requantize(const SumRows& given) {
  using V = typename Q::V;
  const SumRows rows = given;
  const Requantization steps = *rows.requantization;
  for (Index c = 0; c < rows.columns; c += V::kLanes) {
    const Index column = rows.first_column + c;
    const Requantizer<Q> requantizer(steps, rows.constants, column, rows.columns - c);
    const V start = V::LoadUpTo(rows.constants.starts + column, rows.columns - c);
    for (Index r = 0; r < rows.rows; ++r) {
      requantizer.Store(
          Q::Add32(V::Load(rows.sums + r * rows.sums_stride + c), start),
          rows.residual ? ChannelsAt<Q>(rows.residual, r * rows.residual_stride, column) : nullptr,
          ChannelsAt<Q>(rows.output, r * rows.output_stride, column));
    }
  }
}

template <class Q>
void MaxPoolStored(const PoolWindow& window) {
  using V = typename Q::V;
  for (Index c = 0; c < window.channels; c += V::kLanes) {
    V largest = V::Splat(0);
    for (Index y = 0; y < window.rows; ++y) {
      for (Index x = 0; x < window.columns; ++x) {
        const float* pixel = window.input + y * window.row_stride + x * window.column_stride + c;
        largest = Q::MaxStored(largest, V::LoadUpTo(pixel, window.channels - c));
      }
    }
    largest.StoreUpTo(window.output + c, window.channels - c);
  }
}

template <class Q>
void Narrow(const float* from, Strides strides, Index pixels, Index channels, float* to, Index to_stride) {
  using V = typename Q::V;
  constexpr Index kPerPlace = sizeof(float) / sizeof(typename Q::Stored);
  // Pixels with no gaps on either side are one long pixel.
  if (strides.column == 1 && strides.row == channels && to_stride * kPerPlace == channels) {
    channels *= pixels;
    pixels = 1;
  }
  for (Index x = 0; x < pixels; ++x) {
    const float* const pixel = from + x * strides.row;
    typename Q::Stored* const output = ChannelsAt<Q>(to, x * to_stride, 0);
    Index c = 0;
    for (; strides.column == 1 && c + V::kLanes <= channels; c += V::kLanes)
      Q::StoreStored(output + c, V::Load(pixel + c), V::kLanes);
    for (; c < channels; ++c)
      output[c] =
          static_cast<typename Q::Stored>(pixel[c * strides.column] > 0 ? pixel[c * strides.column] : 0);
    for (; c % kPerPlace != 0; ++c) output[c] = 0;
  }
}

template <class Q>
void Widen(const float* from, Index from_stride, Index pixels, Index channels, float* to, Index to_stride) {
  for (Index x = 0; x < pixels; ++x) {
    for (Index c = 0; c < channels; c += Q::V::kLanes) {
      Q::LoadStored(ChannelsAt<Q>(from, x * from_stride, c), channels - c)
          .StoreUpTo(to + x * to_stride + c, channels - c);
    }
  }
}

template <class Q>
constexpr IntegerKernels MakeIntegerKernels() {
  IntegerKernels table{};
  table.channels_per_place = sizeof(float) / sizeof(typename Q::Stored);
  table.gemm = Gemm<Sums<Q>>;
  table.requantize = Requantize<Q>;
  table.max_pool = MaxPoolStored<Q>;
  table.narrow = Narrow<Q>;
  table.widen = Widen<Q>;
  return table;
}

}  // namespace sconce
