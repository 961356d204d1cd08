// The zip files of torch.save, whose records are stored without compression under one folder.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

namespace sconce {

using Records = std::map<std::string, std::string_view>;

// A little-endian number. Throws if it lies outside `bytes`, as Part does.
std::uint64_t NumberAt(std::string_view bytes, std::uint64_t offset, int size);
std::string_view Part(std::string_view bytes, std::uint64_t offset, std::uint64_t size);
void AppendNumber(std::string& bytes, std::uint64_t number, int size);

// The records point into `file`.
Records ReadZip(std::string_view file);
std::string WriteZip(const Records& records);

}  // namespace sconce
