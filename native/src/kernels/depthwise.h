// Convolution with one filter per channel, over channels-last rows.
#pragma once

#include "kernels/vector.h"

namespace sconce {

// Output pixels whose sums are held in registers at once.
constexpr int kDepthwisePixels = 7;

// Adds one kernel row. Each input pixel is loaded once and feeds every output that it belongs to.
template <class V, int kWidth, int kStride>
struct SlidingTaps {
  static SCONCE_INLINE void Add(const DepthwiseRow& row, const float* input, const float* weights, Index left,
                                Index count, V* sums) {
    V taps[kWidth];
    SCONCE_UNROLL for (int k = 0; k < kWidth; ++k) taps[k] = V::LoadUpTo(weights + k * row.channels, count);
    Index offset = left * row.input_pixel_stride;
    const std::uint64_t limit = row.input_width * row.input_pixel_stride;
    SCONCE_UNROLL for (int x = 0; x < (kDepthwisePixels - 1) * kStride + kWidth; ++x) {
      if (static_cast<std::uint64_t>(offset) < limit) {
        const V pixel = V::LoadUpTo(input + offset, count);
        SCONCE_UNROLL for (int i = 0; i < kDepthwisePixels; ++i) {
          const int k = x - i * kStride;
          if (k >= 0 && k < kWidth) sums[i] = Fma(pixel, taps[k], sums[i]);
        }
      }
      offset += row.input_pixel_stride;
    }
  }
};

// The same for any width, stride and dilation.
template <class V>
struct AnyTaps {
  static SCONCE_INLINE void Add(const DepthwiseRow& row, const float* input, const float* weights, Index left,
                                Index count, V* sums) {
    for (Index k = 0; k < row.kernel_width; ++k) {
      const V tap = V::LoadUpTo(weights + k * row.channels, count);
      SCONCE_UNROLL for (int i = 0; i < kDepthwisePixels; ++i) {
        const Index x = left + i * row.stride + k * row.dilation;
        if (x < 0 || x >= row.input_width) continue;
        sums[i] = Fma(V::LoadUpTo(input + x * row.input_pixel_stride, count), tap, sums[i]);
      }
    }
  }
};

template <class V, class Taps>
void DepthwiseWith(const DepthwiseRow& given) {
  const DepthwiseRow row = given;
  for (Index x = 0; x < row.output_width; x += kDepthwisePixels) {
    const Index pixels = row.output_width - x < kDepthwisePixels ? row.output_width - x : kDepthwisePixels;
    float* const output = row.output + x * row.output_pixel_stride;
    for (Index c = 0; c < row.channels; c += V::kLanes) {
      const Index count = row.channels - c;
      const V bias = row.bias ? V::LoadUpTo(row.bias + c, count) : V::Splat(0);
      V sums[kDepthwisePixels];
      SCONCE_UNROLL for (int i = 0; i < kDepthwisePixels; ++i) sums[i] = bias;
      for (Index y = 0; y < row.kernel_rows; ++y) {
        Taps::Add(row, row.input + y * row.input_row_stride + c,
                  row.weights + y * row.kernel_width * row.channels + c, x * row.stride - row.padding, count,
                  sums);
      }
      SCONCE_UNROLL for (int i = 0; i < kDepthwisePixels; ++i) {
        if (i >= pixels) continue;
        V value = sums[i];
        if (row.residual)
          value = value + V::LoadUpTo(row.residual + (x + i) * row.residual_pixel_stride + c, count);
        Bound(value, row.activation).StoreUpTo(output + i * row.output_pixel_stride + c, count);
      }
    }
    if (row.activation.apply) row.activation.apply(output, pixels, row.output_pixel_stride, row.channels);
  }
}

template <class V>
void Depthwise(const DepthwiseRow& row) {
  struct Variant {
    Index width, stride;
    void (*kernel)(const DepthwiseRow&);
  };
  static constexpr Variant kVariants[] = {
      {3, 1, DepthwiseWith<V, SlidingTaps<V, 3, 1>>}, {3, 2, DepthwiseWith<V, SlidingTaps<V, 3, 2>>},
      {5, 1, DepthwiseWith<V, SlidingTaps<V, 5, 1>>}, {5, 2, DepthwiseWith<V, SlidingTaps<V, 5, 2>>},
      {7, 1, DepthwiseWith<V, SlidingTaps<V, 7, 1>>},
  };
  if (row.dilation == 1 && row.input_pixel_stride > 0) {
    for (const Variant& variant : kVariants) {
      if (variant.width == row.kernel_width && variant.stride == row.stride) return variant.kernel(row);
    }
  }
  DepthwiseWith<V, AnyTaps<V>>(row);
}

}  // namespace sconce
