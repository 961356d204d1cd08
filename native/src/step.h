#pragma once

#include <atomic>
#include <cstring>
#include <memory>
#include <optional>
#include <vector>

#include "record.h"

namespace sconce {

inline Index DivideUp(Index size, Index unit) { return (size + unit - 1) / unit; }
inline Index RoundUp(Index size, Index unit) { return DivideUp(size, unit) * unit; }
Index CheckedProduct(Index a, Index b);

// The float whose two halves have the bits of `half`.
inline float Repeated16(Index half) {
  const std::uint32_t bits = static_cast<std::uint32_t>(half & 0xffff) * 0x10001;
  float word;
  std::memcpy(&word, &bits, sizeof word);
  return word;
}

// Part `index` of `size` things shared out evenly among `parts`.
struct Share {
  Share(Index size, Index parts, Index index)
      : begin(size * index / parts), count(size * (index + 1) / parts - begin) {}
  Index begin, count;
};

// Some axes of a view, in row-major order.
struct Axes {
  std::vector<Index> shape, strides;

  Index Count() const;
  Index OffsetOf(Index index) const;
  void WriteOffsets(Index first, Index count, Index* offsets) const;
  // The same elements in as few axes as possible, and at least one.
  Axes Merged() const;
};

// Strided floats that are known to lie inside their buffer.
struct View : Axes {
  Index buffer = 0, offset = 0;

  int Rank() const { return static_cast<int>(shape.size()); }
  Axes Slice(int begin, int end) const;
};

// The memory of one run.
struct Frame {
  float* const* buffers;
  // Set by a step whose method gives other infinities and NaNs than the plain sum would.
  std::atomic<bool>* met_non_finite;

  float* operator[](const View& view) const { return buffers[view.buffer] + view.offset; }
};

// Reads the fields of one step, and checks them.
struct StepReader {
  const Record& record;
  const KernelTable& kernels;
  int threads;
  const std::vector<Index>& buffer_sizes;

  const Record& operator[](const char* name) const { return record[name]; }
  View ViewOf(const Record& view) const;
  // A view whose last axis lies in memory without gaps.
  View Rows(const char* name, int rank) const;
  View Rows(const char* name, const std::vector<Index>& shape) const;
  std::optional<View> OptionalRows(const char* name, const std::vector<Index>& shape) const;
  // Any view of `size` consecutive floats.
  View Dense(const char* name, Index size) const;
  Activation ActivationOf(const char* name) const;
  const MapKernel* FindMap(const std::string& name) const;
  const IntegerKernels& Integers() const;
  // How many tasks to cut work of about so many processor cycles into.
  Index TasksFor(double cycles) const;
};

// One kernel applied to fixed views, cut into tasks that may run in any order and on any thread.
class Step {
 public:
  virtual ~Step() = default;
  virtual void Run(const Frame& frame, Index task, float* scratch) const = 0;

  Index tasks = 1;
  Index scratch_size = 0;  // Floats for each thread.
};

std::unique_ptr<Step> MakeStep(const StepReader& reader);

std::unique_ptr<Step> MakeGemm(const StepReader&);
std::unique_ptr<Step> MakeIntegerGemm(const StepReader&);
std::unique_ptr<Step> MakeNarrow(const StepReader&);
std::unique_ptr<Step> MakeWiden(const StepReader&);
std::unique_ptr<Step> MakePack(const StepReader&);
std::unique_ptr<Step> MakePad(const StepReader&);
std::unique_ptr<Step> MakeWinograd(const StepReader&);
std::unique_ptr<Step> MakeWinogradWeights(const StepReader&);
std::unique_ptr<Step> MakeDepthwise(const StepReader&);
std::unique_ptr<Step> MakePool(const StepReader&);
std::unique_ptr<Step> MakeProgram(const StepReader&);

}  // namespace sconce
