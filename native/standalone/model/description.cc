#include "model/description.h"

#include <algorithm>
#include <cstring>

namespace sconce {
namespace {

enum Tag { kNumber, kText, kList, kFields };

std::uint64_t ReadCount(const unsigned char*& at) {
  std::uint64_t count = 0;
  for (int shift = 0;; shift += 7) {
    count |= std::uint64_t{*at & 127u} << shift;
    if (*at++ < 128) return count;
  }
}

}  // namespace

std::vector<Description> Description::Items() const {
  const unsigned char* at = Entry();
  if (*at++ == kFields) ReadCount(at);
  std::vector<Description> items;
  for (auto count = ReadCount(at); count > 0; --count) items.emplace_back(bytes_, ReadCount(at));
  return items;
}

std::vector<std::string> Description::Names() const {
  const unsigned char* at = Entry();
  std::vector<std::string> names;
  if (*at++ != kFields) return names;
  for (const Description& name : Description(bytes_, ReadCount(at)).Items())
    names.push_back(name.Load().text);
  return names;
}

bool Description::Has(const char* name) const {
  const std::vector<std::string> names = Names();
  return std::find(names.begin(), names.end(), name) != names.end();
}

Description Description::operator[](const char* name) const {
  const std::vector<std::string> names = Names();
  return Items().at(std::find(names.begin(), names.end(), name) - names.begin());
}

Record Description::Load() const {
  Record record;
  if (reference_ % 2 == 0) {
    record.kind = Record::Kind::kNumber;
    record.number = static_cast<double>(reference_ >> 1);
    return record;
  }
  const unsigned char* at = Entry();
  const unsigned char tag = *at++;
  if (tag == kNumber) {
    record.kind = Record::Kind::kNumber;
    std::memcpy(&record.number, at, sizeof record.number);
  } else if (tag == kText) {
    record.kind = Record::Kind::kText;
    const std::uint64_t size = ReadCount(at);
    record.text.assign(at, at + size);
  } else {
    record.names = Names();
    for (const Description& item : Items()) record.items.push_back(item.Load());
  }
  return record;
}

}  // namespace sconce
