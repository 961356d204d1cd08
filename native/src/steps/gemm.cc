// Batched matrix products. A convolution is one whose input view has overlapping windows for rows.
#include "steps/panels.h"

namespace sconce {
namespace {

// Rows of packed weights that are used at a time, and floats of A that stay in the second-level cache
// meanwhile.
constexpr Index kChunkDepth = 512;
constexpr Index kBlockSize = 112 * 1024;
constexpr Index kMaxBlockRows = 256;

class Gemm final : public Step {
 public:
  explicit Gemm(const StepReader& reader)
      : kernels_(reader.kernels),
        input_(reader.ViewOf(reader["input"])),
        batch_rank_(static_cast<int>(reader["batchRank"].Size())),
        output_(reader.Rows("output", batch_rank_ + 2)),
        rows_(output_.shape[batch_rank_]),
        depth_axes_(input_.Slice(FirstDepthAxis(reader), input_.Rank()).Merged()),
        row_axes_(input_.Slice(batch_rank_, FirstDepthAxis(reader)).Merged()),
        panels_(kernels_, depth_axes_.Count(), output_.shape.back()),
        weights_(reader.Rows("weights", PerBatch(panels_.size))),
        bias_(reader.OptionalRows("bias", PerBatch(panels_.columns))),
        residual_(reader.OptionalRows("residual", output_.shape)),
        activation_(reader.ActivationOf("activation")),
        input_activation_(reader.ActivationOf("inputActivation")) {
    Require(input_.Slice(0, batch_rank_).shape == output_.Slice(0, batch_rank_).shape &&
                row_axes_.Count() == rows_,
            "the input and the output of a product do not match");
    CutDepth();
    if (reader.record.Find("inputScale")) {
      Require(segment_offsets_.size() == 1 && !input_activation_.apply,
              "only plain rows can be scaled and clamped");
      input_scale_ = reader.Dense("inputScale", panels_.rows);
      input_shift_ = reader.Dense("inputShift", panels_.rows);
    }
    CutIntoTasks(reader);
    if (input_scale_) scratch_size = DivideUp(rows_, blocks_) * ScaledStride();
  }

  void Run(const Frame& frame, Index task, float* scratch) const override {
    const Share share(units_, tasks, task);
    for (Index unit = share.begin; unit < share.begin + share.count; ++unit) {
      const Index inner = unit % (blocks_ * groups_);
      const Index block = by_columns_ ? inner % blocks_ : inner / groups_;
      const Index group = by_columns_ ? inner / blocks_ : inner % groups_;
      Multiply(frame, unit / (blocks_ * groups_), Share(rows_, blocks_, block),
               Share(panels_.count, groups_, group), scratch);
    }
  }

 private:
  // Rows `first_row` onwards of the weights, which are `segments` runs of `depth` floats in a row of A.
  struct Chunk {
    Index first_row, first_segment, segments, start, depth;
  };

  int FirstDepthAxis(const StepReader& reader) const {
    return input_.Rank() - static_cast<int>(reader["depthRank"].Size());
  }

  std::vector<Index> PerBatch(Index size) const {
    std::vector<Index> shape = output_.Slice(0, batch_rank_).shape;
    shape.push_back(size);
    return shape;
  }

  Index BatchOffset(const View& view, Index batch) const {
    Index offset = 0;
    for (int axis = batch_rank_; batch > 0 && axis-- > 0; batch /= view.shape[axis]) {
      offset += batch % view.shape[axis] * view.strides[axis];
    }
    return offset;
  }

  // An odd number of cache lines, so that neighbouring rows fall into different sets.
  Index ScaledStride() const { return (DivideUp(panels_.rows, 16) | 1) * 16; }

  void CutDepth() {
    const Index run = depth_axes_.strides.back() == 1 ? depth_axes_.shape.back() : 1;
    for (Index row = 0; row < panels_.rows; row += run) segment_offsets_.push_back(depth_axes_.OffsetOf(row));
    const Index segments = panels_.rows / run, pieces = DivideUp(run, kChunkDepth);
    const Index bundles = DivideUp(segments, std::max<Index>(1, kChunkDepth / run));
    for (Index i = 0; i < bundles * pieces; ++i) {
      const Share bundle(segments, bundles, i / pieces), piece(run, pieces, i % pieces);
      chunks_.push_back(
          {bundle.begin * run + piece.begin, bundle.begin, bundle.count, piece.begin, piece.count});
    }
  }

  // Threads share out the larger operand and each read all of the smaller one.
  void CutIntoTasks(const StepReader& reader) {
    const Index batches = output_.Slice(0, batch_rank_).Count();
    const double cycles =
        static_cast<double>(batches) * std::max<Index>(rows_, 4) * panels_.size / (2 * kernels_.lanes);
    const Index wanted = reader.TasksFor(cycles), per_batch = DivideUp(wanted, batches);
    // Windows overlap, so a row adds no more to the cache than the distance to the next.
    const Index row_size = std::clamp<Index>(2 * row_axes_.strides.back(), 1, panels_.rows);
    const Index block_rows = std::clamp<Index>(kBlockSize / row_size, 4 * kTileRows, kMaxBlockRows);
    const Index most_blocks = DivideUp(rows_, kTileRows);
    blocks_ = DivideUp(rows_, block_rows);
    by_columns_ = panels_.size > 2 * rows_ * row_size && !input_scale_;
    if (by_columns_) {
      groups_ = std::min(panels_.count, per_batch);
      const Index threads = std::min<Index>(per_batch, reader.threads);
      if (panels_.count < 8 * threads && panels_.count % threads != 0) blocks_ = RoundUp(blocks_, threads);
    } else if (per_batch > 1) {
      // Every block streams all of the weights, so blocks are no smaller than sharing needs.
      const Index small_blocks = std::min(per_batch, rows_ / (8 * kTileRows));
      blocks_ = RoundUp(std::max(blocks_, small_blocks), std::min<Index>(per_batch, reader.threads));
    }
    blocks_ = std::min(blocks_, most_blocks);
    units_ = batches * blocks_ * groups_;
    tasks = wanted == 1 ? 1 : std::min(units_, 4 * wanted);
  }

  void Multiply(const Frame& frame, Index batch, Share rows, Share panels, float* scratch) const {
    Index row_offsets[kMaxBlockRows];
    row_axes_.WriteOffsets(rows.begin, rows.count, row_offsets);
    const float* a = frame[input_] + BatchOffset(input_, batch);
    if (input_scale_) {
      for (Index r = 0; r < rows.count; ++r) {
        kernels_.scale_row(a + row_offsets[r], frame[*input_scale_], frame[*input_shift_], input_activation_,
                           panels_.rows, scratch + r * ScaledStride());
        row_offsets[r] = r * ScaledStride();
      }
      a = scratch;
    }
    const auto first_row_of = [&](const View& view) {
      return frame[view] + BatchOffset(view, batch) + rows.begin * view.strides[batch_rank_];
    };
    const float* const weights = frame[weights_] + BatchOffset(weights_, batch);
    const float* const bias = bias_ ? frame[*bias_] + BatchOffset(*bias_, batch) : nullptr;
    const float* const residual = residual_ ? first_row_of(*residual_) : nullptr;
    float* const output = first_row_of(output_);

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

  const KernelTable& kernels_;
  View input_;
  int batch_rank_;
  View output_;
  Index rows_;
  Axes depth_axes_, row_axes_;
  Panels panels_;
  View weights_;
  std::optional<View> bias_, residual_, input_scale_, input_shift_;
  Activation activation_, input_activation_;
  std::vector<Index> segment_offsets_;
  std::vector<Chunk> chunks_;
  bool by_columns_ = false;
  Index blocks_ = 1, groups_ = 1, units_ = 1;
};

}  // namespace

std::unique_ptr<Step> MakeGemm(const StepReader& reader) { return std::make_unique<Gemm>(reader); }

}  // namespace sconce
