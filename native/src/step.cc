#include "step.h"

#include <algorithm>
#include <cmath>

namespace sconce {

Index CheckedProduct(Index a, Index b) {
  Require(b == 0 || a <= kMaxSize / b, "a tensor is too large");
  return a * b;
}

Index Axes::Count() const {
  Index count = 1;
  for (Index size : shape) count = CheckedProduct(count, size);
  return count;
}

Index Axes::OffsetOf(Index index) const {
  Index offset = 0;
  for (size_t axis = shape.size(); index > 0 && axis-- > 0; index /= shape[axis]) {
    offset += index % shape[axis] * strides[axis];
  }
  return offset;
}

void Axes::WriteOffsets(Index first, Index count, Index* offsets) const {
  const Index width = shape.back(), stride = strides.back();
  for (Index done = 0; done < count;) {
    const Index base = OffsetOf(first + done), run = std::min(count - done, width - (first + done) % width);
    for (Index i = 0; i < run; ++i) offsets[done++] = base + i * stride;
  }
}

Axes Axes::Merged() const {
  Axes merged{{1}, {1}};
  for (size_t axis = 0; axis < shape.size(); ++axis) {
    if (shape[axis] == 1) continue;
    if (merged.shape.back() == 1 || merged.strides.back() == shape[axis] * strides[axis]) {
      merged.shape.back() *= shape[axis];
      merged.strides.back() = strides[axis];
    } else {
      merged.shape.push_back(shape[axis]);
      merged.strides.push_back(strides[axis]);
    }
  }
  return merged;
}

Axes View::Slice(int begin, int end) const {
  Require(0 <= begin && begin <= end && end <= Rank(), "a view has too few axes");
  return {{shape.begin() + begin, shape.begin() + end}, {strides.begin() + begin, strides.begin() + end}};
}

View StepReader::ViewOf(const Record& fields) const {
  const View view{
      {fields["shape"].Sizes(), fields["strides"].Sizes()}, fields["buffer"].Size(), fields["offset"].Size()};
  Require(view.shape.size() == view.strides.size(), "a view needs one stride for each axis");
  Require(view.buffer < static_cast<Index>(buffer_sizes.size()), "a view names no buffer");
  Require(view.Count() > 0, "a view is empty");
  Index last = view.offset;
  for (int axis = 0; axis < view.Rank(); ++axis)
    last += CheckedProduct(view.shape[axis] - 1, view.strides[axis]);
  Require(last < buffer_sizes[view.buffer], "a view reaches past the end of its buffer");
  return view;
}

View StepReader::Rows(const char* name, int rank) const {
  const View view = ViewOf(record[name]);
  Require(view.Rank() == rank, "a view has the wrong number of axes");
  Require(view.shape.back() == 1 || view.strides.back() == 1, "a view's last axis has gaps");
  return view;
}

View StepReader::Rows(const char* name, const std::vector<Index>& shape) const {
  const View view = Rows(name, static_cast<int>(shape.size()));
  Require(view.shape == shape, "a view has the wrong shape");
  return view;
}

std::optional<View> StepReader::OptionalRows(const char* name, const std::vector<Index>& shape) const {
  if (!record.Find(name)) return std::nullopt;
  return Rows(name, shape);
}

View StepReader::Dense(const char* name, Index size) const {
  const View view = ViewOf(record[name]);
  const Axes merged = view.Merged();
  Require(merged.shape == std::vector<Index>{size} && merged.strides[0] == 1,
          "a view is not dense, or has the wrong size");
  return view;
}

const MapKernel* StepReader::FindMap(const std::string& name) const {
  for (const MapKernel* map = kernels.maps; map->name; ++map) {
    if (name == map->name) return map;
  }
  return nullptr;
}

Activation StepReader::ActivationOf(const char* name) const {
  Activation activation;
  const Record* fields = record.Find(name);
  if (!fields) return activation;
  if (const Record* low = fields->Find("low")) {
    activation = {true, low->Float(), (*fields)["high"].Float(), nullptr};
  } else {
    const MapKernel* map = FindMap((*fields)["function"].text);
    Require(map && map->activate, "no such activation");
    activation.apply = map->activate;
  }
  return activation;
}

const IntegerKernels& StepReader::Integers() const {
  Require(kernels.integers, "these kernels do not work on integers");
  return *kernels.integers;
}

Index StepReader::TasksFor(double cycles) const {
  // Sharing work costs a few round trips between cores, and moves its data out of the caller's cache.
  constexpr double kLeastTaskCycles = 12000;
  constexpr Index kTasksPerThread = 8;
  const Index most = static_cast<Index>(std::min(cycles / kLeastTaskCycles, double{kMaxSize}));
  if (threads == 1 || most < 2) return 1;
  return most < threads ? most : std::min(most / threads, kTasksPerThread) * threads;
}

std::unique_ptr<Step> MakeStep(const StepReader& reader) {
  static const std::pair<const char*, std::unique_ptr<Step> (*)(const StepReader&)> kMakers[] = {
      {"gemm", MakeGemm},           {"integerGemm", MakeIntegerGemm},
      {"narrow", MakeNarrow},       {"widen", MakeWiden},
      {"pack", MakePack},           {"pad", MakePad},
      {"winograd", MakeWinograd},   {"winogradWeights", MakeWinogradWeights},
      {"depthwise", MakeDepthwise}, {"pool", MakePool},
      {"program", MakeProgram},
  };
  for (const auto& [kind, make] : kMakers) {
    if (reader["kind"].text == kind) return make(reader);
  }
  throw std::invalid_argument("no such kind of step");
}

}  // namespace sconce
