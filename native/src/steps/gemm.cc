// Batched matrix products of floats.
#include "steps/product.h"

namespace sconce {
namespace {

// Rows of packed weights that are used at a time.
constexpr Index kChunkDepth = 512;

class Gemm final : public Product {
 public:
  explicit Gemm(const StepReader& reader)
      : Product(reader, 1),
        bias_(reader.OptionalRows("bias", PerBatch(panels_.columns))),
        activation_(reader.ActivationOf("activation")),
        input_activation_(reader.ActivationOf("inputActivation")) {
    CutDepth();
    if (reader.record.Find("inputScale")) {
      Require(segment_offsets_.size() == 1 && !input_activation_.apply,
              "only plain rows can be scaled and clamped");
      input_scale_ = reader.Dense("inputScale", panels_.rows);
      input_shift_ = reader.Dense("inputShift", panels_.rows);
    }
    CutIntoTasks(reader, !input_scale_);
    if (input_scale_) scratch_size = DivideUp(rows_, blocks_) * ScaledStride();
  }

 private:
  // Rows `first_row` onwards of the weights, which are `segments` runs of `depth` floats in a row of A.
  struct Chunk {
    Index first_row, first_segment, segments, start, depth;
  };

  // An odd number of cache lines, so that neighbouring rows fall into different sets.
  Index ScaledStride() const { return (DivideUp(panels_.rows, 16) | 1) * 16; }

  void CutDepth() {
    const Index segments = panels_.rows / run_, pieces = DivideUp(run_, kChunkDepth);
    const Index bundles = DivideUp(segments, std::max<Index>(1, kChunkDepth / run_));
    for (Index i = 0; i < bundles * pieces; ++i) {
      const Share bundle(segments, bundles, i / pieces), piece(run_, pieces, i % pieces);
      chunks_.push_back(
          {bundle.begin * run_ + piece.begin, bundle.begin, bundle.count, piece.begin, piece.count});
    }
  }

  void Multiply(const Frame& frame, Index batch, Share rows, Share panels, float* scratch) const override {
    Index row_offsets[kMaxBlockRows];
    row_axes_.WriteOffsets(rows.begin, rows.count, row_offsets);
    const float* a = BatchOf(frame, input_, batch);
    if (input_scale_) {
      for (Index r = 0; r < rows.count; ++r) {
        kernels_.scale_row(a + row_offsets[r], frame[*input_scale_], frame[*input_shift_], input_activation_,
                           panels_.rows, scratch + r * ScaledStride());
        row_offsets[r] = r * ScaledStride();
      }
      a = scratch;
    }
    const float* const weights = BatchOf(frame, weights_, batch);
    const float* const bias = bias_ ? BatchOf(frame, *bias_, batch) : nullptr;
    const float* const residual = residual_ ? RowOf(frame, *residual_, batch, rows.begin) : nullptr;
    float* const output = RowOf(frame, output_, batch, rows.begin);

    GemmPanel work{};
    work.row_offsets = row_offsets;
    work.rows = rows.count;
    work.c_stride = output_.strides[batch_rank_];
    work.residual_stride = residual_ ? residual_->strides[batch_rank_] : 0;
    for (Index panel = panels.begin; panel < panels.begin + panels.count; ++panel) {
      const Index column = panels_.FirstColumn(panel), width = panels_.Width(panel);
      work.columns = panels_.Columns(panel);
      work.c = output + column;
      for (const Chunk& chunk : chunks_) {
        const bool first = &chunk == &chunks_.front(), last = &chunk == &chunks_.back();
        const Index start = panels_.Offset(panel) + chunk.first_row * width,
                    size = chunk.segments * chunk.depth * width;
        work.a = a + chunk.start;
        work.segment_offsets = &segment_offsets_[chunk.first_segment];
        work.segments = chunk.segments;
        work.depth = chunk.depth;
        work.b = weights + start;
        work.accumulates = !first;
        work.bias = first && bias ? bias + column : nullptr;
        work.residual = last && residual ? residual + column : nullptr;
        work.activation = last ? activation_ : Activation{};
        work.upcoming = work.b + size;
        work.upcoming_size = size;
        kernels_.gemm(work);
      }
    }
  }

  std::optional<View> bias_, input_scale_, input_shift_;
  Activation activation_, input_activation_;
  std::vector<Chunk> chunks_;
};

}  // namespace

std::unique_ptr<Step> MakeGemm(const StepReader& reader) { return std::make_unique<Gemm>(reader); }

}  // namespace sconce
