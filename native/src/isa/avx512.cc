#include "isa/avx512.h"

#include "kernels/all.h"

namespace sconce {

extern constexpr KernelTable kAvx512Kernels = MakeKernels<Avx512>("avx512");

}  // namespace sconce
