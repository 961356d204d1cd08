#include "thread_pool.h"

#include <chrono>

#if defined(__x86_64__) || defined(_M_X64)
#include <emmintrin.h>
#endif

namespace sconce {
namespace {

constexpr std::chrono::microseconds kSpinBeforeSleep{500};
constexpr int kSpinsBetweenYields = 512;

// One turn of a busy wait. Returns true now and then, after offering the core to any thread that needs it.
bool Spin(int& spins) {
#if defined(__x86_64__) || defined(_M_X64)
  _mm_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
  if (++spins < kSpinsBetweenYields) return false;
  spins = 0;
  std::this_thread::yield();
  return true;
}

// Takes the first or the last task of a share. Returns -1 if it is empty.
Index Claim(std::atomic<std::uint64_t>& share, bool first) {
  std::uint64_t bounds = share.load(std::memory_order_relaxed);
  for (;;) {
    const Index next = bounds & 0xffffffff, end = bounds >> 32;
    if (next >= end) return -1;
    const std::uint64_t rest = first ? bounds + 1 : bounds - (std::uint64_t{1} << 32);
    if (share.compare_exchange_weak(bounds, rest, std::memory_order_acquire)) return first ? next : end - 1;
  }
}

}  // namespace

ThreadPool::~ThreadPool() {
  {
    std::lock_guard<std::mutex> lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_all();
  for (std::thread& worker : workers_) worker.join();
}

void ThreadPool::Reserve(int threads, Index scratch) {
  for (int seat = static_cast<int>(workers_.size()) + 1; seat < threads; ++seat) {
    workers_.emplace_back([this, seat] { Serve(seat); });
  }
  // Every worker needs the room: one that is late for an earlier job may take a task of the next.
  const size_t lines = static_cast<size_t>(scratch) * sizeof(float) / sizeof(Line) + 1;
  for (size_t seat = 0; seat <= workers_.size(); ++seat) {
    if (seats_[seat].scratch.size() < lines) seats_[seat].scratch = std::vector<Line>(lines);
  }
}

void ThreadPool::Run(Job job, Index tasks, int threads) {
  if (tasks == 1 || threads == 1) {
    for (Index task = 0; task < tasks; ++task) job.run(job.context, task, seats_[0].scratch[0].floats);
    return;
  }
  job_ = job;
  unfinished_.store(tasks, std::memory_order_relaxed);
  participants_.store(threads, std::memory_order_relaxed);
  for (int seat = 0; seat < threads; ++seat) {
    const std::uint64_t next = tasks * seat / threads, end = tasks * (seat + 1) / threads;
    seats_[seat].share.store(end << 32 | next, std::memory_order_release);
  }
  ++jobs_started_;
  if (sleepers_ > 0) {
    std::lock_guard<std::mutex> lock(mutex_);
    wake_.notify_all();
  }
  Work(0);
  for (int spins = 0; unfinished_.load(std::memory_order_acquire) > 0;) Spin(spins);
}

void ThreadPool::Work(int seat) {
  const int participants = participants_.load(std::memory_order_relaxed);
  if (seat >= participants) return;
  Index finished = 0;
  for (int i = 0; i < participants; ++i) {
    std::atomic<std::uint64_t>& share = seats_[(seat + i) % participants].share;
    // A claimed task keeps its job alive, so the job is read only after the claim.
    for (Index task; (task = Claim(share, i == 0)) >= 0; ++finished) {
      job_.run(job_.context, task, seats_[seat].scratch[0].floats);
    }
  }
  if (finished > 0) unfinished_.fetch_sub(finished, std::memory_order_release);
}

bool ThreadPool::AwaitJob(int seat, std::uint64_t& seen) {
  const auto has_job = [&] { return jobs_started_ != seen && seat < participants_; };
  const auto deadline = std::chrono::steady_clock::now() + kSpinBeforeSleep;
  for (int spins = 0; !has_job();) {
    if (!Spin(spins) || std::chrono::steady_clock::now() < deadline) continue;
    std::unique_lock<std::mutex> lock(mutex_);
    ++sleepers_;
    wake_.wait(lock, [&] { return stopping_ || has_job(); });
    --sleepers_;
    if (stopping_) return false;
  }
  seen = jobs_started_;
  return true;
}

void ThreadPool::Serve(int seat) {
  for (std::uint64_t seen = 0; AwaitJob(seat, seen);) Work(seat);
}

}  // namespace sconce
