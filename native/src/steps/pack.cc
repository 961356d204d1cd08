// Lays matrices out as panels. Weights go through it once; the second operand of attention on every call.
#include "steps/panels.h"

namespace sconce {
namespace {

class Pack final : public Step {
 public:
  explicit Pack(const StepReader& reader)
      : kernels_(reader.kernels),
        input_(reader.ViewOf(reader["input"])),
        batch_rank_(reader["batchRank"].Small()),
        batch_(input_.Slice(0, batch_rank_)),
        depth_(input_.Slice(batch_rank_, input_.Rank() - 1).Merged()),
        panels_(kernels_, depth_.Count(), input_.shape.back()),
        output_(reader.Dense("output", CheckedProduct(batch_.Count(), panels_.size))),
        units_(batch_.Count() * panels_.count) {
    tasks = std::min(units_, reader.TasksFor(static_cast<double>(input_.Count())));
  }

  void Run(const Frame& frame, Index task, float*) const override {
    const Share share(units_, tasks, task);
    const Index run = depth_.shape.back(), column_stride = input_.strides.back();
    for (Index unit = share.begin; unit < share.begin + share.count; ++unit) {
      const Index batch = unit / panels_.count, panel = unit % panels_.count;
      const Index width = panels_.Width(panel), columns = panels_.Columns(panel);
      const float* from = frame[input_] + batch_.OffsetOf(batch) + panels_.FirstColumn(panel) * column_stride;
      float* to = frame[output_] + batch * panels_.size + panels_.Offset(panel);
      if (columns < width) std::fill_n(to, panels_.rows * width, 0.f);
      for (Index row = 0; row < panels_.rows; row += run) {
        kernels_.copy(from + depth_.OffsetOf(row), {depth_.strides.back(), column_stride}, to + row * width,
                      {width, 1}, run, columns);
      }
    }
  }

 private:
  const KernelTable& kernels_;
  View input_;
  int batch_rank_;
  Axes batch_, depth_;
  Panels panels_;
  View output_;
  Index units_;
};

}  // namespace

std::unique_ptr<Step> MakePack(const StepReader& reader) { return std::make_unique<Pack>(reader); }

}  // namespace sconce
