#pragma once

#include "model/region.h"

namespace sconce {

// The exported model, ready to run. One thread at a time may use it. Faults are thrown as std::exception.
class Model {
 public:
  // Zero threads means one for each processor, and an empty `isa` the fastest kernels that can run here.
  Model(int threads, const std::string& isa, const void* operators = nullptr);

  static Description Describe();

  int threads() const { return machine_.threads; }
  const char* isa() const { return machine_.kernels->name; }

  // Every tensor is row-major.
  void Run(const void* const* inputs, void* const* outputs);
  void RunRegion(int index, const float* const* tensors);

 private:
  struct Entry {
    Description description;
    std::unique_ptr<Region> fast;
    std::unique_ptr<Region> strict;  // Made by the first call that meets an infinity or a NaN.
  };

  Description ChooseVariant(const std::string& isa);
  std::unique_ptr<Region> Prepare(const Description& plan);

  const Definition definition_;
  const void* operators_;
  Machine machine_;
  Memory workspace_, arena_;
  Index arena_size_ = 0;
  std::vector<Entry> regions_;
};

}  // namespace sconce
