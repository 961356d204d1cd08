// All that a model's generated code needs. It includes little, since it is compiled anew for each export.
#pragma once

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include "kernels/table.h"

namespace sconce {

class Model;

// The memory of one call.
struct Call {
  Model& model;
  const unsigned char* data;
  unsigned char* workspace;
  const void* const* inputs;
  void* const* outputs;
  const void* operators;
};

// Does the units of a fused step from `first` up to `last`.
using FusedKernel = void (*)(float* const* operands, Index first, Index last);

// What an export generates.
struct Definition {
  const unsigned char* data;  // The weights, then the description.
  Index description_start, description_root;
  const FusedKernel* (*fused_kernels)(const char* isa);
  void (*forward)(const Call&);
};
Definition ModelDefinition();

// `tensors` are the region's inputs, then its outputs.
void RunRegion(const Call& call, int region, const float* const* tensors);

template <class T>
T* At(const void* address) {
  return static_cast<T*>(const_cast<void*>(address));
}

[[noreturn]] void Fail(const char* message);
[[noreturn]] void FailIndex(int64_t index, int64_t size, const char* place);

inline int64_t CheckIndex(int64_t index, int64_t size, const char* place) {
  if (index < 0 || index >= size) FailIndex(index, size, place);
  return index;
}

// A negative index counts from the end.
inline int64_t WrapIndex(int64_t index, int64_t size, const char* place) {
  if (index < -size || index >= size) FailIndex(index, size, place);
  return index < 0 ? index + size : index;
}

// Python's // and %. Dividing the least integer by -1 would trap.
inline int64_t FloorDivide(int64_t a, int64_t b, const char* fault) {
  if (b == 0) Fail(fault);
  return b == -1 ? -a : a / b - (a % b != 0 && (a < 0) != (b < 0));
}

inline int64_t Remainder(int64_t a, int64_t b, const char* fault) { return a - b * FloorDivide(a, b, fault); }

inline int64_t RangeLength(int64_t low, int64_t high, int64_t step, const char* fault) {
  const int64_t length = -FloorDivide(low - high, step, fault);
  return length > 0 ? length : 0;
}

inline int64_t Truncate(double x, const char* fault) {
  if (!(x >= -0x1p63 && x < 0x1p63)) Fail(fault);
  return static_cast<int64_t>(x);
}

struct Affine {
  double scale;
  int64_t zero_point;
};

// For dynamic quantization: spreads the values, and zero, over the integers from 0 to `highest`.
inline Affine ChooseAffine(const float* values, Index count, int highest, const char* fault) {
  constexpr double kSmallestScale = 6.1e-5f;
  double least = 0, most = 0;
  for (Index i = 0; i < count; ++i) {
    if (values[i] != values[i]) Fail(fault);
    least = values[i] < least ? values[i] : least;
    most = values[i] > most ? values[i] : most;
  }
  const double exact = (most - least) / highest, scale = isfinite(1 / static_cast<float>(exact)) ? exact : 0.1;
  const double point = least / scale < highest - most / scale ? -least / scale : highest - most / scale;
  return {fmax(scale, kSmallestScale), static_cast<int64_t>(fmin(fmax(nearbyint(point), 0), highest))};
}

// The orders of max, min and topk, in which a NaN wins.
template <class T>
bool Above(T a, T b) {
  return a > b || (a != a && b == b);
}

template <class T>
bool Below(T a, T b) {
  return a < b || (a != a && b == b);
}

}  // namespace sconce
