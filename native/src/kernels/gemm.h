// The register-blocked matrix product under every linear layer and dense convolution.
#pragma once

#include "kernels/vector.h"

namespace sconce {

// A cursor over the upcoming weights. It is an integer because it may run past their end.
struct Lookahead {
  std::uintptr_t address;
  std::uintptr_t step;
};

// A vector type may overload this with a better order of instructions.
template <class V, int kVectors>
SCONCE_INLINE void AddRow(V x, const V (&weights)[kVectors], V (&sums)[kVectors]) {
  SCONCE_UNROLL for (int v = 0; v < kVectors; ++v) sums[v] = Fma(x, weights[v], sums[v]);
}

template <class V, int kRows, int kVectors>
void GemmTile(const GemmPanel& panel, Index first_row, Lookahead& lookahead) {
  constexpr int kLast = kVectors - 1;
  const Index last_count = panel.columns - kLast * V::kLanes;
  const auto load = [last_count](const float* row, int v) {
    return v < kLast ? V::Load(row + v * V::kLanes) : V::LoadUpTo(row + v * V::kLanes, last_count);
  };
  const Index c_stride = panel.c_stride;
  float* const c = panel.c + first_row * c_stride;

  V sums[kRows][kVectors];
  SCONCE_UNROLL for (int v = 0; v < kVectors; ++v) {
    const V bias = panel.bias ? load(panel.bias, v) : V::Splat(0);
    SCONCE_UNROLL for (int r = 0; r < kRows; ++r) sums[r][v] = bias;
  }

  const float* b = panel.b;
  const Index depth = panel.depth;
  std::uintptr_t upcoming = lookahead.address;
  const std::uintptr_t upcoming_step = lookahead.step;
  Index segment = 0;
  do {
    const float* a[kRows];
    SCONCE_UNROLL for (int r = 0; r < kRows; ++r) {
      a[r] = panel.a + panel.segment_offsets[segment] + panel.row_offsets[first_row + r];
    }
    Index k = 0;
    do {
      V weights[kVectors];
      SCONCE_UNROLL for (int v = 0; v < kVectors; ++v) weights[v] = V::Load(b + v * V::kLanes);
      b += kVectors * V::kLanes;
      V::Prefetch(reinterpret_cast<const void*>(upcoming));
      upcoming += upcoming_step;
      SCONCE_UNROLL for (int r = 0; r < kRows; ++r) {
        AddRow(V::Splat(a[r][k]), weights, sums[r]);
      }
    } while (++k < depth);
  } while (++segment < panel.segments);
  lookahead.address = upcoming;

  const auto add = [&](const float* rows, Index stride) {
    SCONCE_UNROLL for (int r = 0; r < kRows; ++r) {
      SCONCE_UNROLL for (int v = 0; v < kVectors; ++v) sums[r][v] = sums[r][v] + load(rows + r * stride, v);
    }
  };
  const float* addends[] = {panel.accumulates ? c : nullptr,
                            panel.residual ? panel.residual + first_row * panel.residual_stride : nullptr};
  for (int i = 0; i < 2; ++i) {
    if (addends[i]) add(addends[i], i == 0 ? c_stride : panel.residual_stride);
  }
  if (panel.activation.clamps) {
    const V low = V::Splat(panel.activation.low), high = V::Splat(panel.activation.high);
    SCONCE_UNROLL for (int r = 0; r < kRows; ++r) {
      SCONCE_UNROLL for (int v = 0; v < kVectors; ++v) sums[r][v] = Bound(sums[r][v], low, high);
    }
  }
  SCONCE_UNROLL for (int r = 0; r < kRows; ++r) {
    SCONCE_UNROLL for (int v = 0; v < kLast; ++v) sums[r][v].Store(c + r * c_stride + v * V::kLanes);
    sums[r][kLast].StoreUpTo(c + r * c_stride + kLast * V::kLanes, last_count);
  }
  if (panel.activation.apply) panel.activation.apply(c, kRows, c_stride, panel.columns);
}

template <class V, int kVectors = V::kPanelVectors>
void Gemm(const GemmPanel& panel) {
  if constexpr (kVectors > 1) {
    if (panel.columns <= (kVectors - 1) * V::kLanes) return Gemm<V, kVectors - 1>(panel);
  }
  using Tile = void (*)(const GemmPanel&, Index, Lookahead&);
  static constexpr Tile kTiles[kTileRows] = {GemmTile<V, 1, kVectors>, GemmTile<V, 2, kVectors>,
                                             GemmTile<V, 3, kVectors>, GemmTile<V, 4, kVectors>,
                                             GemmTile<V, 5, kVectors>, GemmTile<V, 6, kVectors>};
  constexpr Index kLineBytes = 64;
  const Index tiles = (panel.rows + kTileRows - 1) / kTileRows;
  const Index rounds = tiles * panel.segments * panel.depth;
  const Index step = (panel.upcoming_size * Index{sizeof(float)} + rounds - 1) / rounds;
  Lookahead lookahead{reinterpret_cast<std::uintptr_t>(panel.upcoming),
                      static_cast<std::uintptr_t>(step < kLineBytes ? step : kLineBytes)};
  // Rows are shared out evenly, since a short last tile could not keep the multipliers busy.
  const Index least = panel.rows / tiles, longer = panel.rows % tiles;
  for (Index tile = 0, row = 0; tile < tiles; ++tile) {
    const Index rows = least + (tile < longer);
    kTiles[rows - 1](panel, row, lookahead);
    row += rows;
  }
}

// A normalisation and its clamp, applied to a row of A on its way into a product.
template <class V>
void ScaleRow(const float* input, const float* scale, const float* shift, const Activation& activation,
              Index count, float* output) {
  const Activation bounds = activation;
  Index i = 0;
  for (; i + V::kLanes <= count; i += V::kLanes) {
    Bound(Fma(V::Load(input + i), V::Load(scale + i), V::Load(shift + i)), bounds).Store(output + i);
  }
  if (const Index rest = count - i) {
    const V x = Fma(V::LoadUpTo(input + i, rest), V::LoadUpTo(scale + i, rest), V::LoadUpTo(shift + i, rest));
    Bound(x, bounds).StoreUpTo(output + i, rest);
  }
}

template <class V>
double Saturate(Index rounds, float* sink) {
  constexpr int kChains = kTileRows * V::kPanelVectors;
  const V factor = V::Splat(*sink);
  V sums[kChains];
  SCONCE_UNROLL for (int i = 0; i < kChains; ++i) sums[i] = V::Splat(static_cast<float>(i));
  for (Index round = 0; round < rounds; ++round) {
    SCONCE_UNROLL for (int i = 0; i < kChains; ++i) sums[i] = Fma(sums[i], factor, factor);
  }
  SCONCE_UNROLL for (int i = 1; i < kChains; ++i) sums[0] = sums[0] + sums[i];
  sums[0].StoreUpTo(sink, 1);
  return 2.0 * kChains * V::kLanes * static_cast<double>(rounds);
}

}  // namespace sconce
