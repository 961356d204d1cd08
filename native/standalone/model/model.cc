#include "model/model.h"

#include <algorithm>

#ifdef __linux__
#include <sched.h>
#include <sys/mman.h>
#endif

#include "cpu.h"

namespace sconce {
namespace {

int UsableProcessors() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return static_cast<int>(std::thread::hardware_concurrency());
}

}  // namespace

Memory::Memory(Index size) {
  constexpr Index kCacheLine = 64, kHugePage = 1 << 21;
  const std::uintptr_t boundary = size >= kHugePage ? kHugePage : kCacheLine;
  if (static_cast<std::uint64_t>(size) > SIZE_MAX - boundary) throw std::bad_alloc();
  whole_.reset(new unsigned char[size + boundary]);
  start_ = whole_.get() + (boundary - reinterpret_cast<std::uintptr_t>(whole_.get()) % boundary) % boundary;
#ifdef MADV_HUGEPAGE
  // Only advice: where the system declines, small pages serve.
  if (size >= kHugePage) madvise(start_, size, MADV_HUGEPAGE);
#endif
}

Description Model::Describe() {
  const Definition definition = ModelDefinition();
  return Description(definition.data + definition.description_start, definition.description_root);
}

Model::Model(int threads, const std::string& isa, const void* operators)
    : definition_(ModelDefinition()), operators_(operators), workspace_(Describe()["workspace"].Number()) {
  machine_.data = definition_.data;
  machine_.threads = std::clamp(threads > 0 ? threads : UsableProcessors(), 1, ThreadPool::kMaxThreads);
  for (const Description& region : ChooseVariant(isa)["regions"].Items())
    regions_.push_back({region, Prepare(region["fast"]), nullptr});
  arena_ = Memory(arena_size_ * sizeof(float));
}

Description Model::ChooseVariant(const std::string& isa) {
  std::string usable;
  for (const KernelTable* kernels : AvailableKernels()) {
    for (const Description& variant : Describe()["variants"].Items()) {
      const Index channels = variant["integerChannels"].Number();
      if (variant["isa"].Load().text != kernels->name) continue;
      if (channels > 0 && !(kernels->integers && kernels->integers->channels_per_place == channels)) continue;
      usable += std::string(usable.empty() ? "" : ", ") + kernels->name;
      if (!isa.empty() && isa != kernels->name) continue;
      machine_.kernels = kernels;
      machine_.fused = definition_.fused_kernels(kernels->name);
      return variant;
    }
  }
  if (usable.empty()) Fail("the model was exported for another kind of processor");
  throw std::invalid_argument("there are no '" + isa + "' kernels for this processor, only " + usable);
}

std::unique_ptr<Region> Model::Prepare(const Description& plan) {
  auto region = std::make_unique<Region>(machine_, plan);
  arena_size_ = std::max(arena_size_, region->arena_size());
  return region;
}

void Model::Run(const void* const* inputs, void* const* outputs) {
  definition_.forward({*this, definition_.data, workspace_.bytes(), inputs, outputs, operators_});
}

void Model::RunRegion(int index, const float* const* tensors) {
  Entry& entry = regions_[index];
  if (entry.fast->Run(arena_.floats(), tensors) || !entry.description.Has("strict")) return;
  if (!entry.strict) {
    auto strict = Prepare(entry.description["strict"]);
    arena_ = Memory(arena_size_ * sizeof(float));
    entry.strict = std::move(strict);
  }
  entry.strict->Run(arena_.floats(), tensors);
}

void RunRegion(const Call& call, int region, const float* const* tensors) {
  call.model.RunRegion(region, tensors);
}

void Fail(const char* message) { throw std::runtime_error(message); }

void FailIndex(int64_t index, int64_t size, const char* place) {
  throw std::runtime_error("IndexError: index " + std::to_string(index) + " is out of range for a size of " +
                           std::to_string(size) + place);
}

}  // namespace sconce
