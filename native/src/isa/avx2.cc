#include "isa/avx2.h"

#include "kernels/all.h"

namespace sconce {

extern constexpr KernelTable kAvx2Kernels = MakeKernels<Avx2>("avx2");

}  // namespace sconce
