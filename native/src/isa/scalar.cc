#include "isa/scalar.h"

#include "kernels/all.h"

namespace sconce {

extern constexpr KernelTable kScalarKernels = MakeKernels<Scalar>("scalar");

}  // namespace sconce
