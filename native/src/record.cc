#include "record.h"

namespace sconce {

const Record* Record::Find(const char* name) const {
  for (size_t i = 0; i < names.size(); ++i) {
    if (names[i] == name) return &items[i];
  }
  return nullptr;
}

const Record& Record::operator[](const char* name) const {
  const Record* field = Find(name);
  if (!field) throw std::invalid_argument(std::string("the field '") + name + "' is missing");
  return *field;
}

float Record::Float() const {
  Require(kind == Kind::kNumber, "a number is expected");
  return static_cast<float>(number);
}

Index Record::Size() const {
  Require(kind == Kind::kNumber && number >= 0 && number <= kMaxSize, "a size or offset is out of range");
  const Index size = static_cast<Index>(number);
  Require(static_cast<double>(size) == number, "a size or offset is not a whole number");
  return size;
}

Index Record::Positive() const {
  const Index size = Size();
  Require(size > 0, "a size is zero");
  return size;
}

int Record::Small() const {
  const Index size = Size();
  Require(size <= 1 << 16, "a rank or a count of threads is out of range");
  return static_cast<int>(size);
}

std::vector<Index> Record::Sizes() const {
  Require(kind == Kind::kList, "a list is expected");
  std::vector<Index> sizes;
  for (const Record& item : items) sizes.push_back(item.Size());
  return sizes;
}

}  // namespace sconce
