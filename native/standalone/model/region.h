#pragma once

#include "model/description.h"
#include "model/host.h"
#include "model/memory.h"
#include "step.h"
#include "thread_pool.h"

namespace sconce {

// What the regions of a model share.
struct Machine {
  const unsigned char* data = nullptr;
  const KernelTable* kernels = nullptr;
  const FusedKernel* fused = nullptr;
  int threads = 1;
  Index scratch_size = 0;
  ThreadPool pool;
};

// A plan with its weights packed. runtime/export/standalone/plans.ts describes it.
class Region {
 public:
  Region(Machine& machine, const Description& plan);

  Index arena_size() const { return arena_size_; }

  // Returns false if a Winograd convolution met a value that is not finite.
  bool Run(float* arena, const float* const* tensors);

 private:
  using Steps = std::vector<std::unique_ptr<Step>>;

  Steps MakeSteps(const Description& steps, const std::vector<Index>& sizes) const;
  bool RunSteps(const Steps& steps) const;

  Machine& machine_;
  Index arena_size_, tensor_count_;
  Memory packed_;
  std::vector<Memory> widened_;
  std::vector<float*> buffers_;
  Steps steps_;
};

}  // namespace sconce
