// The instructions of a fused group. Each makes one pass over a tile that is in the first-level cache.
#pragma once

#include "kernels/functions.h"

namespace sconce {

template <class V, V (*F)(V)>
void Map1(const Stream* arguments, float* output, Index vectors) {
  const Stream a = arguments[0];
  for (Index i = 0; i < vectors; ++i) F(V::Load(a.data + i * a.step)).Store(output + i * V::kLanes);
}

template <class V, V (*F)(V, V)>
void Map2(const Stream* arguments, float* output, Index vectors) {
  const Stream a = arguments[0], b = arguments[1];
  Index i = 0;
  // These are one instruction each, so counting the vectors singly would cost as much as the work.
  const auto in_fours = [&](auto second) {
    for (; i + 4 <= vectors; i += 4) {
      SCONCE_UNROLL for (Index j = 0; j < 4; ++j) {
        const Index at = (i + j) * V::kLanes;
        F(V::Load(a.data + at), second(at)).Store(output + at);
      }
    }
  };
  if (a.step != 0 && b.step != 0) in_fours([&](Index at) { return V::Load(b.data + at); });
  if (a.step != 0 && b.step == 0) in_fours([same = V::Load(b.data)](Index) { return same; });
  for (; i < vectors; ++i) {
    F(V::Load(a.data + i * a.step), V::Load(b.data + i * b.step)).Store(output + i * V::kLanes);
  }
}

template <class V, V (*F)(V, V, V)>
void Map3(const Stream* arguments, float* output, Index vectors) {
  const Stream a = arguments[0], b = arguments[1], c = arguments[2];
  for (Index i = 0; i < vectors; ++i) {
    F(V::Load(a.data + i * a.step), V::Load(b.data + i * b.step), V::Load(c.data + i * c.step))
        .Store(output + i * V::kLanes);
  }
}

template <class V, V (*F)(V)>
void Activate(float* data, Index rows, Index row_stride, Index columns) {
  for (Index r = 0; r < rows; ++r) {
    float* const row = data + r * row_stride;
    for (Index i = 0; i < columns; i += V::kLanes)
      F(V::LoadUpTo(row + i, columns - i)).StoreUpTo(row + i, columns - i);
  }
}

template <class V, V (*F)(V)>
constexpr MapKernel Unary(const char* name) {
  return {name, 1, Map1<V, F>, nullptr};
}

template <class V, V (*F)(V)>
constexpr MapKernel Activating(const char* name) {
  return {name, 1, Map1<V, F>, Activate<V, F>};
}

template <class V, V (*F)(V, V)>
constexpr MapKernel Binary(const char* name) {
  return {name, 2, Map2<V, F>, nullptr};
}

template <class V, V (*F)(V, V, V)>
constexpr MapKernel Ternary(const char* name) {
  return {name, 3, Map3<V, F>, nullptr};
}

// The names are those of native/format.ts.
template <class V>
constexpr MapKernel kMaps[] = {
    Unary<V, op::Abs>("abs"),
    Unary<V, op::Floor>("floor"),
    Unary<V, op::Round>("round"),
    Unary<V, op::Sqrt>("sqrt"),
    Unary<V, op::Exp>("exp"),
    Unary<V, op::Expm1>("expm1"),
    Unary<V, op::Log>("log"),
    Unary<V, op::Log1p>("log1p"),
    Unary<V, op::Sin>("sin"),
    Unary<V, op::Cos>("cos"),
    Unary<V, op::Erf>("erf"),
    Activating<V, op::Tanh>("tanh"),
    Activating<V, op::Sigmoid>("sigmoid"),
    Activating<V, op::Silu>("silu"),
    Activating<V, op::Gelu>("gelu"),
    Activating<V, op::GeluTanh>("geluTanh"),
    Activating<V, op::Hardsigmoid>("hardsigmoid"),
    Activating<V, op::Hardswish>("hardswish"),
    Binary<V, op::Add>("add"),
    Binary<V, op::Sub>("sub"),
    Binary<V, op::Mul>("mul"),
    Binary<V, op::Div>("div"),
    Binary<V, op::Pow>("pow"),
    Binary<V, op::Maximum>("maximum"),
    Binary<V, op::Minimum>("minimum"),
    Binary<V, op::Less>("less"),
    Binary<V, op::LessEqual>("lessEqual"),
    Binary<V, op::Equal>("equal"),
    Ternary<V, op::MulAdd>("mulAdd"),
    Ternary<V, op::Clamp>("clamp"),
    Ternary<V, op::Where>("where"),
    {},
};

template <class V>
void PrefetchRun(const float* data, Index count) {
  for (Index i = 0; i < count; i += kCacheLine) V::Prefetch(data + i);
}

template <class V>
void Copy(const float* from, Strides from_strides, float* to, Strides to_strides, Index rows, Index columns) {
  // Rows with no gaps on either side are one long row.
  if (from_strides.column == 1 && to_strides.column == 1 && from_strides.row == columns &&
      to_strides.row == columns) {
    columns *= rows;
    rows = 1;
  }
  // A copy that goes element by element runs along its longer side.
  if (from_strides.column > 1 && columns < 8 && rows > columns) {
    return Copy<V>(from, {from_strides.column, from_strides.row}, to, {to_strides.column, to_strides.row},
                   columns, rows);
  }
  for (Index r = 0; r < rows; ++r) {
    const float* const source = from + r * from_strides.row;
    float* const target = to + r * to_strides.row;
    if (to_strides.column != 1 || from_strides.column > 1) {
      for (Index i = 0; i < columns; ++i) target[i * to_strides.column] = source[i * from_strides.column];
    } else if (from_strides.column == 0) {
      const V value = V::Splat(*source);
      for (Index i = 0; i < columns; i += V::kLanes) value.StoreUpTo(target + i, columns - i);
    } else {
      for (Index i = 0; i < columns; i += V::kLanes)
        V::LoadUpTo(source + i, columns - i).StoreUpTo(target + i, columns - i);
    }
  }
}

}  // namespace sconce
