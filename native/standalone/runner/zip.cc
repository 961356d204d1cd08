#include "runner/zip.h"

#include <array>

#include "record.h"

namespace sconce {
namespace {

constexpr std::uint64_t kLocalHeader = 0x04034b50, kDirectoryEntry = 0x02014b50, kEnd = 0x06054b50;
constexpr std::uint64_t kZip64Locator = 0x07064b50, kInZip64 = 0xffffffff;

std::uint32_t Checksum(std::string_view bytes) {
  std::array<std::uint32_t, 256> table;
  for (std::uint32_t i = 0; i < 256; ++i) {
    table[i] = i;
    for (int bit = 0; bit < 8; ++bit) table[i] = table[i] >> 1 ^ (table[i] & 1 ? 0xedb88320 : 0);
  }
  std::uint32_t sum = 0xffffffff;
  for (unsigned char byte : bytes) sum = table[(sum ^ byte) & 255] ^ sum >> 8;
  return ~sum;
}

std::string_view Zip64Field(std::string_view extra) {
  while (NumberAt(extra, 0, 2) != 1) extra.remove_prefix(4 + Part(extra, 4, NumberAt(extra, 2, 2)).size());
  return extra.substr(4);
}

}  // namespace

std::string_view Part(std::string_view bytes, std::uint64_t offset, std::uint64_t size) {
  Require(offset <= bytes.size() && size <= bytes.size() - offset, "it is damaged or cut short");
  return bytes.substr(offset, size);
}

std::uint64_t NumberAt(std::string_view bytes, std::uint64_t offset, int size) {
  const std::string_view part = Part(bytes, offset, size);
  std::uint64_t number = 0;
  for (int i = size; i-- > 0;) number = number << 8 | static_cast<unsigned char>(part[i]);
  return number;
}

void AppendNumber(std::string& bytes, std::uint64_t number, int size) {
  for (int i = 0; i < size; ++i, number >>= 8) bytes += static_cast<char>(number & 255);
}

Records ReadZip(std::string_view file) {
  Require(file.substr(0, 2) == "PK", "it is not a zip file, as torch.save has written since PyTorch 1.6");
  const size_t end = file.rfind("PK\5\6");
  Require(end != file.npos, "it is damaged or cut short");
  std::uint64_t count = NumberAt(file, end + 10, 2);
  std::uint64_t at = NumberAt(file, end + 16, 4);
  if (end >= 20 && NumberAt(file, end - 20, 4) == kZip64Locator) {
    const std::string_view wide_end = Part(file, NumberAt(file, end - 12, 8), 56);
    count = NumberAt(wide_end, 32, 8);
    at = NumberAt(wide_end, 48, 8);
  }
  Records records;
  for (; count > 0; --count) {
    const std::string_view entry = Part(file, at, 46);
    Require(NumberAt(entry, 0, 4) == kDirectoryEntry, "it is damaged or cut short");
    const std::string_view name = Part(file, at + 46, NumberAt(entry, 28, 2));
    const std::string_view extra = Part(file, at + 46 + name.size(), NumberAt(entry, 30, 2));
    at += 46 + name.size() + extra.size() + NumberAt(entry, 32, 2);
    int wide_fields = 0;
    const auto field = [&](int offset) {
      const std::uint64_t number = NumberAt(entry, offset, 4);
      return number == kInZip64 ? NumberAt(Zip64Field(extra), 8 * wide_fields++, 8) : number;
    };
    field(24);
    const std::uint64_t size = field(20), start = field(42);
    Require(NumberAt(entry, 10, 2) == 0, "it has compressed records, which torch.save does not write");
    const std::string_view header = Part(file, start, 30);
    const auto contents = Part(file, start + 30 + NumberAt(header, 26, 2) + NumberAt(header, 28, 2), size);
    // torch.save can be told to leave checksums out.
    const std::uint64_t checksum = NumberAt(entry, 16, 4);
    Require(checksum == 0 || checksum == Checksum(contents), "it is damaged: a checksum is wrong");
    records[std::string(name.substr(name.find('/') + 1))] = contents;
  }
  return records;
}

std::string WriteZip(const Records& records) {
  constexpr std::uint64_t kVersion = 20, kFirstDayOf1980 = 0x21;
  std::string file, directory;
  for (const auto& [short_name, contents] : records) {
    const std::string name = "archive/" + short_name;
    std::string facts;
    AppendNumber(facts, kVersion, 8);
    AppendNumber(facts, kFirstDayOf1980, 2);
    AppendNumber(facts, Checksum(contents), 4);
    AppendNumber(facts, contents.size(), 4);
    AppendNumber(facts, contents.size(), 4);
    AppendNumber(facts, name.size(), 4);

    AppendNumber(directory, kDirectoryEntry, 4);
    AppendNumber(directory, kVersion, 2);
    directory += facts + std::string(10, '\0');
    AppendNumber(directory, file.size(), 4);
    directory += name;

    AppendNumber(file, kLocalHeader, 4);
    file.append(facts).append(name).append(contents);
  }
  const std::uint64_t start = file.size();
  Require(start < kInZip64 && records.size() < 0xffff, "the result has 4 GB or 65,535 tensors, or more");
  file += directory;
  AppendNumber(file, kEnd, 8);
  AppendNumber(file, records.size(), 2);
  AppendNumber(file, records.size(), 2);
  AppendNumber(file, directory.size(), 4);
  AppendNumber(file, start, 6);
  return file;
}

}  // namespace sconce
