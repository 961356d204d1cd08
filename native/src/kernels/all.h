// The only list of kernels.
#pragma once

#include "kernels/depthwise.h"
#include "kernels/elementwise.h"
#include "kernels/gemm.h"
#include "kernels/reduce.h"
#include "kernels/winograd.h"

namespace sconce {

template <class V>
constexpr KernelTable MakeKernels(const char* name, const IntegerKernels* integers = nullptr) {
  KernelTable table{};
  table.name = name;
  table.lanes = V::kLanes;
  table.panel_width = V::kLanes * V::kPanelVectors;
  table.gemm = Gemm<V>;
  table.scale_row = ScaleRow<V>;
  table.winograd[0] = MakeWinograd<V, Winograd2<V>>();
  table.winograd[1] = MakeWinograd<V, Winograd4<V>>();
  table.depthwise = Depthwise<V>;
  table.max_pool = Pool<V, Largest<V>>;
  table.sum_pool = Pool<V, Total<V>>;
  table.copy = Copy<V>;
  table.prefetch = PrefetchRun<V>;
  table.maps = kMaps<V>;
  table.reduces = kReduces<V>;
  table.integers = integers;
  table.saturate = Saturate<V>;
  return table;
}

}  // namespace sconce
