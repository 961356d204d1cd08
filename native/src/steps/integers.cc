// Steps on quantized images, whose elements each hold several channels as small integers.
#include "steps/image.h"
#include "steps/product.h"
#include "steps/requantizing.h"

namespace sconce {
namespace {

class IntegerGemm final : public Product {
 public:
  explicit IntegerGemm(const StepReader& reader)
      : Product(reader, reader.Integers().channels_per_place),
        integers_(reader.Integers()),
        requantizing_(reader, panels_.columns) {
    CutIntoTasks(reader, true);
    scratch_size = DivideUp(rows_, blocks_) * panels_.Width(0);
  }

 private:
  void Multiply(const Frame& frame, Index batch, Share rows, Share panels, float* scratch) const override {
    Index row_offsets[kMaxBlockRows];
    row_axes_.WriteOffsets(rows.begin, rows.count, row_offsets);
    GemmPanel work{};
    work.a = BatchOf(frame, input_, batch);
    work.row_offsets = row_offsets;
    work.rows = rows.count;
    work.segment_offsets = segment_offsets_.data();
    work.segments = panels_.rows / run_;
    work.depth = run_;
    work.c = scratch;
    SumRows sums{};
    sums.sums = scratch;
    sums.rows = rows.count;
    sums.output = RowOf(frame, output_, batch, rows.begin);
    sums.output_stride = output_.strides[batch_rank_];
    sums.residual = residual_ ? RowOf(frame, *residual_, batch, rows.begin) : nullptr;
    sums.residual_stride = residual_ ? residual_->strides[batch_rank_] : 0;
    sums.constants = requantizing_.ConstantsIn(frame);
    sums.requantization = &requantizing_.steps;
    for (Index panel = panels.begin; panel < panels.begin + panels.count; ++panel) {
      work.b = BatchOf(frame, weights_, batch) + panels_.Offset(panel);
      work.columns = work.c_stride = sums.sums_stride = panels_.Width(panel);
      work.upcoming_size = panels_.rows * work.columns;
      work.upcoming = work.b + work.upcoming_size;
      integers_.gemm(work);
      sums.first_column = panels_.FirstColumn(panel);
      sums.columns = panels_.Columns(panel);
      integers_.requantize(sums);
    }
  }

  const IntegerKernels& integers_;
  Requantizing requantizing_;
};

// Between an image of floats from 0 to 255 and one of small integers, in either direction.
class Conversion final : public Step {
 public:
  Conversion(const StepReader& reader, bool narrows)
      : kernels_(reader.Integers()),
        narrows_(narrows),
        floats_(narrows ? reader.ViewOf(reader["input"]) : reader.Rows("output", kImageRank)),
        packed_(reader.Rows(narrows ? "output" : "input", kImageRank)) {
    Require(floats_.Rank() == kImageRank &&
                floats_.Slice(0, kChannel).shape == packed_.Slice(0, kChannel).shape &&
                DivideUp(floats_.shape[kChannel], kernels_.channels_per_place) == packed_.shape[kChannel],
            "the packed image does not match that of floats");
    tasks = reader.TasksFor(static_cast<double>(floats_.Count()) / 4);
  }

  void Run(const Frame& frame, Index task, float*) const override {
    const Index height = floats_.shape[kRow], width = floats_.shape[kColumn],
                channels = floats_.shape[kChannel];
    const Share rows(floats_.shape[kImage] * height, tasks, task);
    for (Index row = rows.begin; row < rows.begin + rows.count; ++row) {
      float* const floats = frame[floats_] + PixelOffset(floats_, row / height, row % height, 0);
      float* const packed = frame[packed_] + PixelOffset(packed_, row / height, row % height, 0);
      if (narrows_) {
        kernels_.narrow(floats, {floats_.strides[kColumn], floats_.strides[kChannel]}, width, channels,
                        packed, packed_.strides[kColumn]);
      } else {
        kernels_.widen(packed, packed_.strides[kColumn], width, channels, floats, floats_.strides[kColumn]);
      }
    }
  }

 private:
  const IntegerKernels& kernels_;
  bool narrows_;
  View floats_, packed_;
};

}  // namespace

std::unique_ptr<Step> MakeIntegerGemm(const StepReader& reader) {
  return std::make_unique<IntegerGemm>(reader);
}
std::unique_ptr<Step> MakeNarrow(const StepReader& reader) {
  return std::make_unique<Conversion>(reader, true);
}
std::unique_ptr<Step> MakeWiden(const StepReader& reader) {
  return std::make_unique<Conversion>(reader, false);
}

}  // namespace sconce
