#include <algorithm>

#include "steps/image.h"

namespace sconce {
namespace {

class Depthwise final : public Step {
 public:
  explicit Depthwise(const StepReader& reader)
      : kernels_(reader.kernels),
        input_(reader.Rows("input", kImageRank)),
        output_(reader.Rows("output", kImageRank)),
        size_(reader["size"]),
        stride_(reader["stride"]),
        dilation_(reader["dilation"]),
        padding_(reader["padding"]),
        weights_(reader.Dense(
            "weights", CheckedProduct(CheckedProduct(size_.height, size_.width), input_.shape[kChannel]))),
        bias_(reader.OptionalRows("bias", {input_.shape[kChannel]})),
        residual_(reader.OptionalRows("residual", output_.shape)),
        activation_(reader.ActivationOf("activation")) {
    RequireSameImages(input_, output_);
    Require(dilation_.height > 0, "a size is zero");
    tasks =
        reader.TasksFor(static_cast<double>(output_.Count()) * size_.height * size_.width / kernels_.lanes);
  }

  void Run(const Frame& frame, Index task, float*) const override {
    DepthwiseRow work{};
    work.input_pixel_stride = input_.strides[kColumn];
    work.input_row_stride = input_.strides[kRow] * dilation_.height;
    work.input_width = input_.shape[kColumn];
    work.kernel_width = size_.width;
    work.stride = stride_.width;
    work.dilation = dilation_.width;
    work.padding = padding_.width;
    work.channels = input_.shape[kChannel];
    work.bias = bias_ ? frame[*bias_] : nullptr;
    work.residual_pixel_stride = residual_ ? residual_->strides[kColumn] : 0;
    work.output_pixel_stride = output_.strides[kColumn];
    work.output_width = output_.shape[kColumn];
    work.activation = activation_;
    const Index height = output_.shape[kRow];
    const Share rows(output_.shape[kImage] * height, tasks, task);
    for (Index row = rows.begin; row < rows.begin + rows.count; ++row) {
      const Index image = row / height, y = row % height, top = y * stride_.height - padding_.height;
      const Index first = DivideUp(std::max<Index>(0, -top), dilation_.height);
      const Index end =
          std::min(size_.height, DivideUp(std::max<Index>(0, input_.shape[kRow] - top), dilation_.height));
      work.kernel_rows = end - first;
      if (work.kernel_rows > 0) {
        work.input = frame[input_] + PixelOffset(input_, image, top + first * dilation_.height, 0);
        work.weights = frame[weights_] + first * size_.width * work.channels;
      }
      work.residual = residual_ ? frame[*residual_] + PixelOffset(*residual_, image, y, 0) : nullptr;
      work.output = frame[output_] + PixelOffset(output_, image, y, 0);
      kernels_.depthwise(work);
    }
  }

 private:
  const KernelTable& kernels_;
  View input_, output_;
  Extent size_, stride_, dilation_, padding_;
  View weights_;
  std::optional<View> bias_, residual_;
  Activation activation_;
};

}  // namespace

std::unique_ptr<Step> MakeDepthwise(const StepReader& reader) { return std::make_unique<Depthwise>(reader); }

}  // namespace sconce
