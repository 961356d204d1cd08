#pragma once

#include <memory>

#include "kernels/table.h"

namespace sconce {

// Uninitialised bytes that start on a cache line, or on a huge page if they fill one.
class Memory {
 public:
  explicit Memory(Index size = 0);

  unsigned char* bytes() const { return start_; }
  float* floats() const { return reinterpret_cast<float*>(start_); }

 private:
  std::unique_ptr<unsigned char[]> whole_;
  unsigned char* start_;
};

}  // namespace sconce
