#pragma once

#include <vector>

#include "kernels/table.h"

namespace sconce {

// The kernels that this processor can run, fastest first.
const std::vector<const KernelTable*>& AvailableKernels();

}  // namespace sconce
