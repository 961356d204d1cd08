// What matrix products of floats and of bytes share: the operands' geometry, and how the work is cut.
// A convolution is a product whose input view has overlapping windows for rows.
#pragma once

#include "steps/panels.h"

namespace sconce {

class Product : public Step {
 public:
  void Run(const Frame& frame, Index task, float* scratch) const final {
    const Share share(units_, tasks, task);
    for (Index unit = share.begin; unit < share.begin + share.count; ++unit) {
      const Index inner = unit % (blocks_ * groups_);
      const Index block = by_columns_ ? inner % blocks_ : inner / groups_;
      const Index group = by_columns_ ? inner / blocks_ : inner % groups_;
      Multiply(frame, unit / (blocks_ * groups_), Share(rows_, blocks_, block),
               Share(panels_.count, groups_, group), scratch);
    }
  }

 protected:
  static constexpr Index kMaxBlockRows = 256;

  // Each element of the output holds `columns_per_element` columns.
  Product(const StepReader& reader, Index columns_per_element)
      : kernels_(reader.kernels),
        input_(reader.ViewOf(reader["input"])),
        batch_rank_(reader["batchRank"].Small()),
        output_(reader.Rows("output", batch_rank_ + 2)),
        rows_(output_.shape[batch_rank_]),
        depth_axes_(input_.Slice(FirstDepthAxis(reader), input_.Rank()).Merged()),
        row_axes_(input_.Slice(batch_rank_, FirstDepthAxis(reader)).Merged()),
        panels_(kernels_, depth_axes_.Count(), CheckedProduct(output_.shape.back(), columns_per_element)),
        weights_(reader.Rows("weights", PerBatch(panels_.size))),
        residual_(reader.OptionalRows("residual", output_.shape)),
        run_(depth_axes_.strides.back() == 1 ? depth_axes_.shape.back() : 1) {
    Require(input_.Slice(0, batch_rank_).shape == output_.Slice(0, batch_rank_).shape &&
                row_axes_.Count() == rows_,
            "the input and the output of a product do not match");
    for (Index row = 0; row < panels_.rows; row += run_)
      segment_offsets_.push_back(depth_axes_.OffsetOf(row));
  }

  virtual void Multiply(const Frame& frame, Index batch, Share rows, Share panels, float* scratch) const = 0;

  std::vector<Index> PerBatch(Index size) const {
    std::vector<Index> shape = output_.Slice(0, batch_rank_).shape;
    shape.push_back(size);
    return shape;
  }

  float* BatchOf(const Frame& frame, const View& view, Index batch) const {
    Index offset = 0;
    for (int axis = batch_rank_; batch > 0 && axis-- > 0; batch /= view.shape[axis])
      offset += batch % view.shape[axis] * view.strides[axis];
    return frame[view] + offset;
  }

  float* RowOf(const Frame& frame, const View& view, Index batch, Index row) const {
    return BatchOf(frame, view, batch) + row * view.strides[batch_rank_];
  }

  // Threads share out the larger operand and each read all of the smaller one.
  void CutIntoTasks(const StepReader& reader, bool may_share_columns) {
    // Floats of A that stay in the second-level cache while the weights go by.
    constexpr Index kBlockSize = 112 * 1024;
    const Index batches = output_.Slice(0, batch_rank_).Count();
    const double cycles =
        static_cast<double>(batches) * std::max<Index>(rows_, 4) * panels_.size / (2 * kernels_.lanes);
    const Index wanted = reader.TasksFor(cycles), per_batch = DivideUp(wanted, batches);
    // Windows overlap, so a row adds no more to the cache than the distance to the next.
    const Index row_size = std::clamp<Index>(2 * row_axes_.strides.back(), 1, panels_.rows);
    const Index block_rows = std::clamp<Index>(kBlockSize / row_size, 4 * kTileRows, kMaxBlockRows);
    const Index most_blocks = DivideUp(rows_, kTileRows);
    blocks_ = DivideUp(rows_, block_rows);
    by_columns_ = panels_.size > 2 * rows_ * row_size && may_share_columns;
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

  const KernelTable& kernels_;
  View input_;
  int batch_rank_;
  View output_;
  Index rows_;
  Axes depth_axes_, row_axes_;
  Panels panels_;
  View weights_;
  std::optional<View> residual_;
  // A row of A is runs of `run_` adjacent floats, which start at these offsets.
  Index run_;
  std::vector<Index> segment_offsets_;
  Index blocks_ = 1;

 private:
  int FirstDepthAxis(const StepReader& reader) const {
    return input_.Rank() - reader["depthRank"].Small();
  }

  bool by_columns_ = false;
  Index groups_ = 1, units_ = 1;
};

}  // namespace sconce
