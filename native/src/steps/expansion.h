// A 1×1 convolution whose result is never stored whole: its reader asks for rows of one panel of channels, in order,
// and they are computed into a ring that stays in the first-level cache.
#pragma once

#include "steps/image.h"
#include "steps/panels.h"

namespace sconce {

class Expansion {
 public:
  // `reach` rows are read at a time.
  Expansion(const StepReader& reader, const View& input, Index channels, Index reach)
      : kernels_(reader.kernels),
        input_(input),
        panels_(kernels_, input.shape[kChannel], channels),
        weights_(reader.Dense("expansionWeights", panels_.size)),
        bias_(reader.OptionalRows("expansionBias", {channels})),
        activation_(reader.ActivationOf("expansionActivation")),
        chunk_rows_(std::clamp<Index>(kChunkPixels / input.shape[kColumn], 1, input.shape[kRow])),
        ring_rows_((DivideUp(std::min(reach, input.shape[kRow]) - 1, chunk_rows_) + 1) * chunk_rows_),
        row_size_(CheckedProduct(input.shape[kColumn], panels_.full_width)) {
    for (Index y = 0; y < chunk_rows_; ++y) {
      for (Index x = 0; x < input.shape[kColumn]; ++x) pixel_offsets_.push_back(PixelOffset(input, 0, y, x));
    }
  }

  const Panels& Parts() const { return panels_; }
  Index RingSize() const { return CheckedProduct(ring_rows_, row_size_); }

  // Rows `first` up to `end` of one image.
  class Rows {
   public:
    Rows(const Expansion& owner, const Frame& frame, Index image, Index panel, Index first, Index end, float* ring)
        : owner_(owner),
          input_(frame[owner.input_] + PixelOffset(owner.input_, image, 0, 0)),
          ring_(ring),
          first_(first),
          next_(first),
          end_(end) {
      const Panels& panels = owner.panels_;
      work_.row_offsets = owner.pixel_offsets_.data();
      work_.segment_offsets = owner.pixel_offsets_.data();
      work_.segments = 1;
      work_.depth = panels.rows;
      work_.b = frame[owner.weights_] + panels.Offset(panel);
      work_.columns = panels.Columns(panel);
      work_.c_stride = panels.full_width;
      work_.bias = owner.bias_ ? frame[*owner.bias_] + panels.FirstColumn(panel) : nullptr;
      work_.activation = owner.activation_;
      work_.upcoming_size = panels.rows * panels.Width(panel);
      work_.upcoming = work_.b + work_.upcoming_size;
    }

    const float* operator()(Index row) {
      while (next_ <= row) {
        const Index count = std::min(owner_.chunk_rows_, end_ - next_);
        work_.a = input_ + next_ * owner_.input_.strides[kRow];
        work_.rows = count * owner_.input_.shape[kColumn];
        work_.c = Slot(next_);
        owner_.kernels_.gemm(work_);
        work_.upcoming_size = 0;
        next_ += count;
      }
      return Slot(row);
    }

   private:
    float* Slot(Index row) const { return ring_ + (row - first_) % owner_.ring_rows_ * owner_.row_size_; }

    const Expansion& owner_;
    const float* input_;
    float* ring_;
    Index first_, next_, end_;
    GemmPanel work_{};
  };

 private:
  // Enough for the product to run at its full rate.
  static constexpr Index kChunkPixels = 96;

  const KernelTable& kernels_;
  View input_;
  Panels panels_;
  View weights_;
  std::optional<View> bias_;
  Activation activation_;
  Index chunk_rows_, ring_rows_, row_size_;
  std::vector<Index> pixel_offsets_;
};

}  // namespace sconce
