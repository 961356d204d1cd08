// Convolution with one filter per channel, over channels-last rows.
#pragma once

#include <cmath>

#include "kernels/vector.h"

namespace sconce {

// One vector of channels along a row, for a square filter. The filter stays in registers, and each input pixel is
// loaded once and feeds every output that it belongs to.
template <class V, int kSide, int kStride, bool kWhole>
SCONCE_INLINE void SlideFilter(const DepthwiseRow& row, const float* const (&inputs)[kSide], Index channel) {
  constexpr int kOpen = (kSide + kStride - 1) / kStride;
  const Index count = kWhole ? V::kLanes : row.channels - channel;
  V taps[kSide][kSide];
  SCONCE_UNROLL for (int y = 0; y < kSide; ++y) {
    SCONCE_UNROLL for (int x = 0; x < kSide; ++x) {
      taps[y][x] = V::LoadUpTo(row.weights + (y * kSide + x) * row.tap_stride + channel, count);
    }
  }
  const V bias = row.bias ? V::LoadUpTo(row.bias + channel, count) : V::Splat(0);
  const bool clamps = row.activation.clamps;
  const V low = V::Splat(clamps ? row.activation.low : -INFINITY);
  const V high = V::Splat(clamps ? row.activation.high : INFINITY);
  const Index input_stride = row.input_pixel_stride, output_stride = row.output_pixel_stride;
  const std::uint64_t input_end = row.input_width * input_stride;
  float* const output = row.output + channel;

  // The windows that are open at a column, the newest first.
  V sums[kOpen];
  SCONCE_UNROLL for (int i = 0; i < kOpen; ++i) sums[i] = bias;
  Index from = channel - row.padding * input_stride;
  for (Index to = (1 - kOpen) * output_stride, end = row.output_width * output_stride; to < end;
       to += output_stride) {
    SCONCE_UNROLL for (int phase = 0; phase < kStride; ++phase, from += input_stride) {
      if (static_cast<std::uint64_t>(from) >= input_end) continue;
      SCONCE_UNROLL for (int y = 0; y < kSide; ++y) {
        const V pixel = V::LoadUpTo(inputs[y] + from, count);
        SCONCE_UNROLL for (int x = phase; x < kSide; x += kStride) {
          sums[x / kStride] = Fma(pixel, taps[y][x], sums[x / kStride]);
        }
      }
    }
    if (to >= 0) Bound(sums[kOpen - 1], low, high).StoreUpTo(output + to, count);
    SCONCE_UNROLL for (int i = kOpen - 1; i > 0; --i) sums[i] = sums[i - 1];
    sums[0] = bias;
  }
}

template <class V, int kSide, int kStride>
void SquareDepthwise(const DepthwiseRow& given) {
  const DepthwiseRow row = given;
  const float* inputs[kSide];
  SCONCE_UNROLL for (int y = 0; y < kSide; ++y) inputs[y] = row.inputs[y] ? row.inputs[y] : row.zeros;
  Index channel = 0;
  for (; channel + V::kLanes <= row.channels; channel += V::kLanes) {
    SlideFilter<V, kSide, kStride, true>(row, inputs, channel);
  }
  if (channel < row.channels) SlideFilter<V, kSide, kStride, false>(row, inputs, channel);
}

// Any filter, stride and dilation, with the sums of a few output pixels in registers.
template <class V>
void AnyDepthwise(const DepthwiseRow& given) {
  constexpr int kPixels = 7;
  const DepthwiseRow row = given;
  for (Index x = 0; x < row.output_width; x += kPixels) {
    for (Index c = 0; c < row.channels; c += V::kLanes) {
      const Index count = row.channels - c;
      const V bias = row.bias ? V::LoadUpTo(row.bias + c, count) : V::Splat(0);
      V sums[kPixels];
      SCONCE_UNROLL for (int i = 0; i < kPixels; ++i) sums[i] = bias;
      for (Index y = 0; y < row.kernel_height; ++y) {
        if (!row.inputs[y]) continue;
        for (Index k = 0; k < row.kernel_width; ++k) {
          const V tap = V::LoadUpTo(row.weights + (y * row.kernel_width + k) * row.tap_stride + c, count);
          SCONCE_UNROLL for (int i = 0; i < kPixels; ++i) {
            const Index column = (x + i) * row.stride - row.padding + k * row.dilation;
            if (column < 0 || column >= row.input_width) continue;
            sums[i] = Fma(V::LoadUpTo(row.inputs[y] + column * row.input_pixel_stride + c, count), tap, sums[i]);
          }
        }
      }
      SCONCE_UNROLL for (int i = 0; i < kPixels; ++i) {
        if (x + i >= row.output_width) continue;
        V value = sums[i];
        if (row.residual)
          value = value + V::LoadUpTo(row.residual + (x + i) * row.residual_pixel_stride + c, count);
        Bound(value, row.activation).StoreUpTo(row.output + (x + i) * row.output_pixel_stride + c, count);
      }
    }
  }
}

template <class V>
void Depthwise(const DepthwiseRow& row) {
  struct Variant {
    Index side, stride;
    void (*kernel)(const DepthwiseRow&);
  };
  static constexpr Variant kVariants[] = {
      {3, 1, SquareDepthwise<V, 3, 1>}, {3, 2, SquareDepthwise<V, 3, 2>}, {5, 1, SquareDepthwise<V, 5, 1>},
      {5, 2, SquareDepthwise<V, 5, 2>}, {7, 1, SquareDepthwise<V, 7, 1>},
  };
  void (*kernel)(const DepthwiseRow&) = AnyDepthwise<V>;
  // The sliding kernel tells columns by their offsets, so pixels must not overlap.
  if (row.dilation == 1 && row.kernel_height == row.kernel_width && !row.residual &&
      row.input_pixel_stride >= row.channels && row.output_pixel_stride > 0) {
    for (const Variant& variant : kVariants) {
      if (variant.side == row.kernel_width && variant.stride == row.stride) kernel = variant.kernel;
    }
  }
  kernel(row);
  if (row.activation.apply)
    row.activation.apply(row.output, row.output_width, row.output_pixel_stride, row.channels);
}

}  // namespace sconce
