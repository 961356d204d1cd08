#include <algorithm>

#include "steps/expansion.h"

namespace sconce {
namespace {

class Depthwise final : public Step {
 public:
  explicit Depthwise(const StepReader& reader)
      : kernels_(reader.kernels),
        input_(reader.Rows("input", kImageRank)),
        output_(reader.Rows("output", kImageRank)),
        channels_(output_.shape[kChannel]),
        size_(reader["size"]),
        stride_(reader["stride"]),
        dilation_(reader["dilation"]),
        padding_(reader["padding"]),
        weights_(reader.Dense("weights", CheckedProduct(CheckedProduct(size_.height, size_.width), channels_))),
        bias_(reader.OptionalRows("bias", {channels_})),
        residual_(reader.OptionalRows("residual", output_.shape)),
        activation_(reader.ActivationOf("activation")),
        reach_(CheckedProduct(size_.height - 1, dilation_.height) + 1) {
    Require(dilation_.height > 0 && stride_.height > 0, "a size is zero");
    double cycles = static_cast<double>(output_.Count()) * size_.height * size_.width / kernels_.lanes;
    if (reader.record.Find("expansionWeights")) {
      Require(input_.shape[kImage] == output_.shape[kImage], "the input and the output differ in images");
      expansion_.emplace(reader, input_, channels_, reach_);
      pixel_stride_ = expansion_->Parts().full_width;
      scratch_size = expansion_->RingSize();
      // Neighbouring bands both compute the rows that they share, so a band is several filters tall.
      bands_ = std::max<Index>(1, output_.shape[kRow] / (7 * std::max<Index>(1, reach_ - 1)));
      units_ = output_.shape[kImage] * bands_ * expansion_->Parts().count;
      cycles += static_cast<double>(input_.Count()) * channels_ / (2 * kernels_.lanes);
    } else {
      RequireSameImages(input_, output_);
      pixel_stride_ = input_.strides[kColumn];
      units_ = output_.shape[kImage] * output_.shape[kRow];
    }
    zeros_.resize((input_.shape[kColumn] - 1) * pixel_stride_ + channels_);
    const Index wanted = reader.TasksFor(cycles);
    tasks = expansion_ && wanted > 1 ? units_ : std::min(units_, wanted);
  }

  void Run(const Frame& frame, Index task, float* scratch) const override {
    std::vector<const float*> inputs(size_.height);
    const Index height = output_.shape[kRow];
    const Share units(units_, tasks, task);
    for (Index unit = units.begin; unit < units.begin + units.count; ++unit) {
      if (!expansion_) {
        const Index image = unit / height;
        const auto stored = [&](Index row) { return frame[input_] + PixelOffset(input_, image, row, 0); };
        Convolve(frame, image, Share(height, height, unit % height), 0, channels_, stored, inputs.data());
        continue;
      }
      const Panels& parts = expansion_->Parts();
      const Index panel = unit % parts.count, image = unit / parts.count / bands_;
      const Share band(height, bands_, unit / parts.count % bands_);
      Expansion::Rows computed(*expansion_, frame, image, panel, std::max<Index>(0, TopOf(band.begin)),
                               std::min(input_.shape[kRow], TopOf(band.begin + band.count - 1) + reach_), scratch);
      Convolve(frame, image, band, parts.FirstColumn(panel), parts.Columns(panel), computed, inputs.data());
    }
  }

 private:
  Index TopOf(Index output_row) const { return output_row * stride_.height - padding_.height; }

  template <class InputRows>
  void Convolve(const Frame& frame, Index image, Share rows, Index channel, Index channels, InputRows& input_row,
                const float** inputs) const {
    DepthwiseRow work{};
    work.inputs = inputs;
    work.zeros = zeros_.data();
    work.input_pixel_stride = pixel_stride_;
    work.input_width = input_.shape[kColumn];
    work.weights = frame[weights_] + channel;
    work.tap_stride = channels_;
    work.kernel_height = size_.height;
    work.kernel_width = size_.width;
    work.stride = stride_.width;
    work.dilation = dilation_.width;
    work.padding = padding_.width;
    work.channels = channels;
    work.bias = bias_ ? frame[*bias_] + channel : nullptr;
    work.residual_pixel_stride = residual_ ? residual_->strides[kColumn] : 0;
    work.output_pixel_stride = output_.strides[kColumn];
    work.output_width = output_.shape[kColumn];
    work.activation = activation_;
    for (Index y = rows.begin; y < rows.begin + rows.count; ++y) {
      for (Index k = 0; k < size_.height; ++k) {
        const Index row = TopOf(y) + k * dilation_.height;
        inputs[k] = row >= 0 && row < input_.shape[kRow] ? input_row(row) : nullptr;
      }
      work.residual = residual_ ? frame[*residual_] + PixelOffset(*residual_, image, y, 0) + channel : nullptr;
      work.output = frame[output_] + PixelOffset(output_, image, y, 0) + channel;
      kernels_.depthwise(work);
    }
  }

  const KernelTable& kernels_;
  View input_, output_;
  Index channels_;
  Extent size_, stride_, dilation_, padding_;
  View weights_;
  std::optional<View> bias_, residual_;
  Activation activation_;
  Index reach_;
  std::optional<Expansion> expansion_;
  Index pixel_stride_ = 0, bands_ = 1, units_ = 1;
  std::vector<float> zeros_;
};

}  // namespace

std::unique_ptr<Step> MakeDepthwise(const StepReader& reader) { return std::make_unique<Depthwise>(reader); }

}  // namespace sconce
