#pragma once

#include <algorithm>

#include "step.h"

namespace sconce {

// Packed weights: the columns of a matrix cut into panels, each of which is stored row after row.
// All panels but the last are as wide as a register tile; that one is padded with zeros to whole vectors.
struct Panels {
  Panels(const KernelTable& kernels, Index rows, Index columns)
      : rows(rows),
        columns(columns),
        full_width(kernels.panel_width),
        lanes(kernels.lanes),
        count(DivideUp(columns, full_width)),
        size(CheckedProduct(rows, RoundUp(columns, lanes))) {}

  Index FirstColumn(Index panel) const { return panel * full_width; }
  Index Columns(Index panel) const { return std::min(full_width, columns - FirstColumn(panel)); }
  Index Width(Index panel) const { return panel + 1 < count ? full_width : RoundUp(Columns(panel), lanes); }
  Index Offset(Index panel) const { return FirstColumn(panel) * rows; }

  Index rows, columns, full_width, lanes, count, size;
};

}  // namespace sconce
