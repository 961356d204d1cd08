#pragma once

#include "step.h"
#include "thread_pool.h"

namespace sconce {

// A list of steps over numbered buffers, which the caller owns.
class Plan {
 public:
  // Throws std::invalid_argument unless every step stays inside the buffers that the description declares.
  explicit Plan(const Record& description);

  // The floats that each buffer must hold.
  const std::vector<Index>& buffer_sizes() const { return buffer_sizes_; }
  size_t step_count() const { return steps_.size(); }

  // Returns false if a Winograd convolution met a value that is not finite. Given `milliseconds`, times each
  // step.
  bool Run(ThreadPool& pool, float* const* buffers, double* milliseconds = nullptr) const;

 private:
  int threads_;
  Index scratch_size_ = 0;
  std::vector<Index> buffer_sizes_;
  std::vector<std::unique_ptr<Step>> steps_;
};

// The most operations a second, in billions, that so many threads can do with the fastest kernels.
double MeasurePeakGflops(ThreadPool& pool, int threads);

}  // namespace sconce
