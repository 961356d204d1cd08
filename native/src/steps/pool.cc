// Pooling of every kind: the plan lists the window of each output row and column.
#include "steps/image.h"

namespace sconce {
namespace {

struct Windows {
  Windows(const Record& fields, Index input_size, Index output_size)
      : starts(fields["starts"].Sizes()),
        counts(fields["counts"].Sizes()),
        divisors(fields["divisors"].Sizes()),
        dilation(fields["dilation"].Positive()) {
    const size_t size = static_cast<size_t>(output_size);
    Require(starts.size() == size && counts.size() == size && divisors.size() == size,
            "each output needs a window");
    for (size_t i = 0; i < size; ++i) {
      Require(counts[i] > 0 && divisors[i] > 0, "a window is empty");
      Require(starts[i] + (counts[i] - 1) * dilation < input_size, "a window leaves the image");
    }
  }

  std::vector<Index> starts, counts, divisors;
  Index dilation;
};

class Pool final : public Step {
 public:
  explicit Pool(const StepReader& reader)
      : input_(reader.Rows("input", kImageRank)),
        output_(reader.Rows("output", kImageRank)),
        rows_(reader["rows"], input_.shape[kRow], output_.shape[kRow]),
        columns_(reader["columns"], input_.shape[kColumn], output_.shape[kColumn]) {
    RequireSameImages(input_, output_);
    const std::string& reduction = reader["reduction"].text;
    Require(reduction == "max" || reduction == "sum" || reduction == "maxIntegers", "no such pooling");
    kernel_ = reduction == "max" ? reader.kernels.max_pool : reader.kernels.sum_pool;
    if (reduction == "maxIntegers") kernel_ = reader.Integers().max_pool;
    tasks = reader.TasksFor(4 * static_cast<double>(input_.Count()) / reader.kernels.lanes);
    // A global pool has too few rows to share out, so its channels are cut too.
    slices_ = DivideUp(tasks, output_.shape[kImage] * output_.shape[kRow]);
  }

  void Run(const Frame& frame, Index task, float*) const override {
    constexpr Index kSliceUnit = 16;
    const Index height = output_.shape[kRow], channels = output_.shape[kChannel];
    PoolWindow window{};
    window.row_stride = input_.strides[kRow] * rows_.dilation;
    window.column_stride = input_.strides[kColumn] * columns_.dilation;
    const Share units(output_.shape[kImage] * height * slices_, tasks, task);
    for (Index unit = units.begin; unit < units.begin + units.count; ++unit) {
      const Index image = unit / slices_ / height, y = unit / slices_ % height;
      const Share slice(DivideUp(channels, kSliceUnit), slices_, unit % slices_);
      const Index channel = slice.begin * kSliceUnit;
      window.channels = std::min(slice.count * kSliceUnit, channels - channel);
      window.rows = rows_.counts[y];
      for (Index x = 0; x < output_.shape[kColumn]; ++x) {
        window.input =
            frame[input_] + PixelOffset(input_, image, rows_.starts[y], columns_.starts[x]) + channel;
        window.columns = columns_.counts[x];
        window.divisor = static_cast<float>(rows_.divisors[y] * columns_.divisors[x]);
        window.output = frame[output_] + PixelOffset(output_, image, y, x) + channel;
        kernel_(window);
      }
    }
  }

 private:
  View input_, output_;
  Windows rows_, columns_;
  void (*kernel_)(const PoolWindow&);
  Index slices_;
};

}  // namespace

std::unique_ptr<Step> MakePool(const StepReader& reader) { return std::make_unique<Pool>(reader); }

}  // namespace sconce
