#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

#include "kernels/table.h"

namespace sconce {

// Workers spin between the steps of a plan and sleep soon after its end. One thread at a time may use a pool.
//
// Each thread starts on its own contiguous share of the tasks, so that from one layer to the next it keeps
// to the same part of an image, and then takes tasks from the far end of the others' shares. The caller
// therefore never waits for a worker that is asleep or has lost its core, unless that worker holds a task.
class ThreadPool {
 public:
  static constexpr int kMaxThreads = 256;

  struct Job {
    void (*run)(const void* context, Index task, float* scratch);
    const void* context;
  };

  ThreadPool() = default;
  ~ThreadPool();

  // Makes sure of `threads` threads, the caller among them, each with `scratch` floats of its own.
  void Reserve(int threads, Index scratch);
  void Run(Job job, Index tasks, int threads);

 private:
  struct alignas(64) Line {
    float floats[16];
  };
  struct alignas(128) Seat {
    std::atomic<std::uint64_t> share{0};  // The next task in the low half, the end in the high half.
    std::vector<Line> scratch;
  };

  void Serve(int seat);
  void Work(int seat);
  bool AwaitJob(int seat, std::uint64_t& seen);

  Seat seats_[kMaxThreads];
  alignas(128) std::atomic<std::uint64_t> jobs_started_{0};
  std::atomic<int> participants_{0};
  Job job_{};
  alignas(128) std::atomic<Index> unfinished_{0};
  alignas(128) std::atomic<int> sleepers_{0};
  bool stopping_ = false;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::vector<std::thread> workers_;
};

}  // namespace sconce
