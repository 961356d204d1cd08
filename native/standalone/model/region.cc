#include "model/region.h"

#include <algorithm>

namespace sconce {
namespace {

// A fused step that the export has compiled.
class Compiled final : public Step {
 public:
  Compiled(const StepReader& reader, const FusedKernel* kernels)
      : kernel_(kernels[reader["kernel"].Size()]), units_(reader["units"].Positive()) {
    for (const Record& view : reader["operands"].items) operands_.push_back(reader.ViewOf(view));
    Require(operands_.size() <= kMaxOperands, "a fused step has too many operands");
    tasks = std::min(units_, reader.TasksFor(reader["cycles"].number));
  }

  void Run(const Frame& frame, Index task, float*) const override {
    float* operands[kMaxOperands];
    for (size_t i = 0; i < operands_.size(); ++i) operands[i] = frame[operands_[i]];
    const Share share(units_, tasks, task);
    kernel_(operands, share.begin, share.begin + share.count);
  }

 private:
  static constexpr size_t kMaxOperands = 256;

  FusedKernel kernel_;
  Index units_;
  std::vector<View> operands_;
};

template <class Wide>
Memory Widen(const unsigned char* bytes, Index floats) {
  Memory memory(floats * sizeof(float));
  const auto* narrow = reinterpret_cast<const std::int8_t*>(bytes);
  std::copy_n(narrow, floats * (sizeof(float) / sizeof(Wide)), reinterpret_cast<Wide*>(memory.bytes()));
  return memory;
}

}  // namespace

Region::Region(Machine& machine, const Description& plan)
    : machine_(machine),
      arena_size_(plan["arena"].Number()),
      tensor_count_(plan["tensors"].Items().size()),
      packed_(plan["packed"].Number() * sizeof(float)) {
  const Index setup_size = plan["setupArena"].Number();
  const Memory setup_arena(setup_size * sizeof(float));
  std::vector<Index> sizes = plan["tensors"].Load().Sizes();
  sizes.insert(sizes.begin(), setup_size);
  buffers_.resize(sizes.size());
  buffers_[0] = setup_arena.floats();

  std::vector<Memory> only_for_setup;
  for (const Record& block : plan["blocks"].Load().items) {
    const std::string& form = block["form"].text;
    const Index offset = static_cast<Index>(block["offset"].number), size = block["size"].Size();
    sizes.push_back(size);
    if (form == "packed") {
      buffers_.push_back(packed_.floats() + offset);
    } else if (form == "plain") {
      buffers_.push_back(const_cast<float*>(reinterpret_cast<const float*>(machine.data + offset)));
    } else {
      auto& owner = block["resident"].Size() ? widened_ : only_for_setup;
      const auto widen = form == "floatsAsBytes" ? Widen<float> : Widen<std::int16_t>;
      buffers_.push_back(owner.emplace_back(widen(machine.data + offset, size)).floats());
    }
  }
  RunSteps(MakeSteps(plan["setup"], sizes));
  sizes[0] = arena_size_;
  steps_ = MakeSteps(plan["steps"], sizes);
}

Region::Steps Region::MakeSteps(const Description& descriptions, const std::vector<Index>& sizes) const {
  Steps steps;
  for (const Description& description : descriptions.Items()) {
    const Record record = description.Load();
    const StepReader reader{record, *machine_.kernels, machine_.threads, sizes};
    if (record["kind"].text == "compiled") {
      steps.push_back(std::make_unique<Compiled>(reader, machine_.fused));
    } else {
      steps.push_back(MakeStep(reader));
    }
    machine_.scratch_size = std::max(machine_.scratch_size, steps.back()->scratch_size);
    machine_.pool.Reserve(steps.back()->tasks > 1 ? machine_.threads : 1, machine_.scratch_size);
  }
  return steps;
}

bool Region::Run(float* arena, const float* const* tensors) {
  buffers_[0] = arena;
  for (Index i = 0; i < tensor_count_; ++i) buffers_[1 + i] = const_cast<float*>(tensors[i]);
  return RunSteps(steps_);
}

bool Region::RunSteps(const Steps& steps) const {
  std::atomic<bool> met_non_finite{false};
  struct Work {
    Frame frame;
    const Step* step;
  } work{{buffers_.data(), &met_non_finite}, nullptr};
  const auto run = [](const void* context, Index task, float* scratch) {
    const Work& work = *static_cast<const Work*>(context);
    work.step->Run(work.frame, task, scratch);
  };
  for (const auto& step : steps) {
    work.step = step.get();
    machine_.pool.Run({run, &work}, step->tasks, machine_.threads);
  }
  return !met_non_finite;
}

}  // namespace sconce
