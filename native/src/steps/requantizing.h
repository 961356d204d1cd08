#pragma once

#include "step.h"

namespace sconce {

// The fields by which a quantized step turns its sums into stored integers.
struct Requantizing {
  Requantizing(const StepReader& reader, Index columns)
      : columns(columns), constants(reader.Dense("constants", 3 * columns)) {
    steps.product = RoundingOf(reader["rounding"]);
    if (!reader.record.Find("residual")) return;
    const Record& sum = reader["sum"];
    steps.total = RoundingOf(sum["rounding"]);
    steps.product_scale = sum["productScale"].Float();
    steps.residual_scale = sum["residualScale"].Float();
    steps.residual_zero = sum["residualZero"].Float();
    steps.total_inverse_scale = sum["inverseScale"].Float();
  }

  static Rounding RoundingOf(const Record& fields) {
    const float zero = fields["zero"].Float(), low = fields["low"].Float(), high = fields["high"].Float();
    Require(0 <= low && low <= high && high <= 255, "the bounds of a stored integer are not those of a byte");
    return {zero, low - zero, high - zero};
  }

  ColumnConstants ConstantsIn(const Frame& frame) const {
    const float* const starts = frame[constants];
    return {starts, starts + columns, starts + 2 * columns};
  }

  Index columns;
  View constants;
  Requantization steps{};
};

}  // namespace sconce
