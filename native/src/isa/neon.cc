#include "isa/neon.h"

#include "kernels/all.h"

namespace sconce {

extern constexpr KernelTable kNeonKernels = MakeKernels<Neon>("neon");

}  // namespace sconce
