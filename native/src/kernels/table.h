// What a kernel is handed, and the table of kernels that each instruction set fills in.
// Sizes and strides count floats. Kernels check nothing: the steps that call them do.
#pragma once

#include <cstddef>
#include <cstdint>

namespace sconce {

using Index = std::int64_t;

// Rows of a matrix product whose sums are held in registers at once.
constexpr int kTileRows = 6;

using ActivateKernel = void (*)(float* data, Index rows, Index row_stride, Index columns);

// Applied to finished sums, after the bias and the residual: first the clamp, then the activation.
struct Activation {
  bool clamps = false;
  float low = 0;
  float high = 0;
  ActivateKernel apply = nullptr;
};

// Some rows of A times one panel of packed B. Each row of A is `segments` runs of `depth` floats.
struct GemmPanel {
  const float* a;
  const Index* row_offsets;
  Index rows;
  const Index* segment_offsets;
  Index segments;
  Index depth;
  const float* b;  // [segments * depth][columns rounded up to whole vectors]
  Index columns;
  float* c;
  Index c_stride;
  bool accumulates;  // Starts from what is in C, not from the bias.
  const float* bias;
  const float* residual;
  Index residual_stride;
  Activation activation;
  // The weights that are needed next. They are fetched a little at a time, behind the arithmetic.
  const float* upcoming;
  Index upcoming_size;
};

// A level is rounded and kept between its bounds. With `zero` added, it is a stored integer.
struct Rounding {
  float zero, lowest_level, highest_level;
};

// How a product's levels become stored integers. With a residual, both are made real, added and rounded
// again.
struct Requantization {
  Rounding product, total;
  float product_scale, residual_scale, residual_zero, total_inverse_scale;
};

// Column n gives the level (starts[n] + sum + offsets[n]) * scales[n]. `starts` holds 32-bit integers.
struct ColumnConstants {
  const float *starts, *offsets, *scales;
};

struct WinogradOutput {
  const float* sums;  // [points][plane_stride]
  Index plane_stride;
  Index channels;
  Index rows, columns;  // The part of the tile that is inside the image.
  float* output;
  Index row_stride, pixel_stride;
  const float* bias;
  const float* residual;
  Index residual_row_stride, residual_pixel_stride;
  Activation activation;
  // For quantized images, whose `output` and `residual` point to column 0.
  Index first_column;
  ColumnConstants constants;
  const Requantization* requantization;
};

// The transforms of a 3x3 convolution that yields `tile` x `tile` pixels from (tile + 2)^2 products.
struct WinogradKernels {
  Index tile;
  void (*weights)(const float* taps, Index plane_size, float* points);
  void (*input)(const float* const* pixels, Index channels, float* points, Index plane_stride);
  bool (*output)(const WinogradOutput&);  // False if a sum is not finite.
};

// One row of output pixels, from the kernel rows that fall inside the image.
struct DepthwiseRow {
  const float* const* inputs;  // One for each row of the filter. Null stands for padding.
  const float* zeros;          // As long as an input row.
  Index input_pixel_stride, input_width;
  const float* weights;  // [kernel_height][kernel_width][tap_stride]
  Index kernel_height, kernel_width, tap_stride;
  Index stride, dilation, padding;
  Index channels;
  const float* bias;
  const float* residual;
  Index residual_pixel_stride;
  float* output;
  Index output_pixel_stride, output_width;
  Activation activation;
};

struct PoolWindow {
  const float* input;
  Index rows, row_stride, columns, column_stride;
  Index channels;
  float divisor;
  float* output;
};

// A run of vectors, or with a step of zero one vector repeated.
struct Stream {
  const float* data;
  Index step;
};

struct MapKernel {
  const char* name;
  int arity;
  void (*apply)(const Stream* arguments, float* output, Index vectors);
  ActivateKernel activate;  // Only for functions that can end a product or a convolution.
};

struct ReduceKernel {
  const char* name;
  void (*apply)(const float* input, Index rows, Index row_stride, Index columns, float* output);
};

struct Strides {
  Index row, column;
};

// Some rows of integer sums, for the columns from `first_column` on. `output` and `residual` point to column
// 0.
struct SumRows {
  const float* sums;
  Index sums_stride, rows, first_column, columns;
  float* output;
  Index output_stride;
  const float* residual;
  Index residual_stride;
  ColumnConstants constants;
  const Requantization* requantization;
};

// For quantized images, in which each float's place holds `channels_per_place` small integers.
struct IntegerKernels {
  Index channels_per_place;
  void (*gemm)(const GemmPanel&);  // Gives 32-bit sums.
  void (*requantize)(const SumRows&);
  WinogradKernels winograd[2];  // Empty for bytes, which have no room for the transforms.
  void (*max_pool)(const PoolWindow&);
  void (*narrow)(const float* from, Strides, Index pixels, Index channels, float* to, Index to_stride);
  void (*widen)(const float* from, Index from_stride, Index pixels, Index channels, float* to,
                Index to_stride);
};

// The floats in one line of the cache.
constexpr Index kCacheLine = 16;

struct KernelTable {
  const char* name;
  Index lanes;
  Index panel_width;
  void (*gemm)(const GemmPanel&);
  void (*scale_row)(const float* input, const float* scale, const float* shift, const Activation&,
                    Index count, float* output);
  WinogradKernels winograd[2];
  void (*depthwise)(const DepthwiseRow&);
  void (*max_pool)(const PoolWindow&);
  void (*sum_pool)(const PoolWindow&);
  void (*copy)(const float* from, Strides, float* to, Strides, Index rows, Index columns);
  void (*prefetch)(const float* data, Index count);
  const MapKernel* maps;           // Ends with a null name.
  const ReduceKernel* reduces;     // Ends with a null name.
  const IntegerKernels* integers;  // May be null.
  // Runs independent multiply-adds, to measure the machine's peak. Returns how many operations that was.
  double (*saturate)(Index rounds, float* sink);
};

}  // namespace sconce
