// Between the files of torch.save and the model's buffers. runtime/export/standalone/signature.ts describes
// the forms of arguments and results.
#pragma once

#include <string_view>

#include "model/memory.h"
#include "record.h"

namespace sconce {

// One buffer for each tensor or number of the arguments. Throws unless the file has what `parameters` asks.
std::vector<Memory> ReadArguments(std::string_view file, const Record& parameters);

std::vector<Memory> AllocateResults(const Record& form);
std::string WriteResult(const Record& form, const std::vector<Memory>& buffers);

// Such as `x: float32[1, 3], flip: True`.
std::string DescribeParameters(const Record& parameters);
std::string DescribeForm(const Record& form);

}  // namespace sconce
