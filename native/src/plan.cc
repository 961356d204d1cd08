#include "plan.h"

#include <algorithm>
#include <chrono>

#include "cpu.h"

namespace sconce {
namespace {

using Clock = std::chrono::steady_clock;

double MillisecondsSince(Clock::time_point start) {
  return std::chrono::duration<double, std::milli>(Clock::now() - start).count();
}

const KernelTable& KernelsNamed(const std::string& name) {
  for (const KernelTable* kernels : AvailableKernels()) {
    if (name == kernels->name) return *kernels;
  }
  throw std::invalid_argument("this processor cannot run the '" + name + "' kernels");
}

int UsableThreads(Index wanted) {
  return static_cast<int>(std::clamp<Index>(wanted, 1, ThreadPool::kMaxThreads));
}

template <class Work>
void RunTasks(ThreadPool& pool, Index tasks, int threads, const Work& work) {
  const auto run = [](const void* context, Index task, float* scratch) {
    (*static_cast<const Work*>(context))(task, scratch);
  };
  pool.Run({run, &work}, tasks, threads);
}

}  // namespace

Plan::Plan(const Record& description)
    : threads_(UsableThreads(description["threads"].Positive())),
      buffer_sizes_(description["buffers"].Sizes()) {
  const KernelTable& kernels = KernelsNamed(description["isa"].text);
  bool shares_work = false;
  for (const Record& record : description["steps"].items) {
    try {
      auto step = MakeStep({record, kernels, threads_, buffer_sizes_});
      Require(step->tasks <= kMaxSize && step->scratch_size <= kMaxSize, "a tensor is too large");
      scratch_size_ = std::max(scratch_size_, step->scratch_size);
      shares_work |= step->tasks > 1;
      steps_.push_back(std::move(step));
    } catch (const std::invalid_argument& fault) {
      throw std::invalid_argument("step " + std::to_string(steps_.size()) + " of the plan: " + fault.what());
    }
  }
  if (!shares_work) threads_ = 1;
}

bool Plan::Run(ThreadPool& pool, float* const* buffers, double* milliseconds) const {
  pool.Reserve(threads_, scratch_size_);
  std::atomic<bool> met_non_finite{false};
  const Frame frame{buffers, &met_non_finite};
  for (const auto& step : steps_) {
    const Clock::time_point start = milliseconds ? Clock::now() : Clock::time_point{};
    RunTasks(pool, step->tasks, threads_,
             [&](Index task, float* scratch) { step->Run(frame, task, scratch); });
    if (milliseconds) *milliseconds++ = MillisecondsSince(start);
  }
  return !met_non_finite;
}

double MeasurePeakGflops(ThreadPool& pool, int threads) {
  constexpr int kTrials = 10;
  constexpr Index kRounds = 500000;
  threads = UsableThreads(threads);
  pool.Reserve(threads, 1);
  double best = 0;
  std::vector<double> operations(threads);
  for (int trial = 0; trial < kTrials; ++trial) {
    const Clock::time_point start = Clock::now();
    RunTasks(pool, threads, threads, [&](Index task, float* scratch) {
      *scratch = 0.5f;
      operations[task] = AvailableKernels()[0]->saturate(kRounds, scratch);
    });
    best = std::max(best, operations[0] * threads / MillisecondsSince(start) / 1e6);
  }
  return best;
}

}  // namespace sconce
