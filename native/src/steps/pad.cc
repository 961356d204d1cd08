// Copies images of any layout into the middle of dense channels-last ones with a border.
#include <algorithm>

#include "steps/image.h"

namespace sconce {
namespace {

class Pad final : public Step {
 public:
  explicit Pad(const StepReader& reader)
      : kernels_(reader.kernels),
        input_(reader.ViewOf(reader["input"])),
        output_(reader.Rows("output", kImageRank)),
        padding_(reader["padding"]),
        fill_(Repeated16(reader["fill"].Size())) {
    RequireSameImages(input_, output_);
    reader.Dense("output", output_.Count());
    Require(padding_.width + input_.shape[kColumn] <= output_.shape[kColumn],
            "the padded image is too narrow");
    tasks = reader.TasksFor(static_cast<double>(output_.Count()) / 2);
  }

  void Run(const Frame& frame, Index task, float*) const override {
    const Index height = output_.shape[kRow], channels = output_.shape[kChannel],
                width = input_.shape[kColumn];
    const Index row_size = output_.shape[kColumn] * channels;
    const Index before = padding_.width * channels, after = before + width * channels;
    const Share rows(output_.shape[kImage] * height, tasks, task);
    for (Index row = rows.begin; row < rows.begin + rows.count; ++row) {
      float* const to = frame[output_] + row * row_size;
      const Index y = row % height - padding_.height;
      if (y < 0 || y >= input_.shape[kRow]) {
        Fill(to, row_size);
        continue;
      }
      Fill(to, before);
      kernels_.copy(frame[input_] + PixelOffset(input_, row / height, y, 0),
                    {input_.strides[kColumn], input_.strides[kChannel]}, to + before, {channels, 1}, width,
                    channels);
      Fill(to + after, row_size - after);
    }
  }

 private:
  void Fill(float* to, Index count) const { std::fill_n(to, count, fill_); }

  const KernelTable& kernels_;
  View input_, output_;
  Extent padding_;
  float fill_;
};

}  // namespace

std::unique_ptr<Step> MakePad(const StepReader& reader) { return std::make_unique<Pad>(reader); }

}  // namespace sconce
