#pragma once

#include <stdexcept>
#include <string>
#include <vector>

#include "kernels/table.h"

namespace sconce {

inline void Require(bool condition, const char* fault) {
  if (!condition) throw std::invalid_argument(fault);
}

// Plain data as in JSON: a number, a text, a list or named fields. native/format.ts describes a plan in it.
// Each accessor throws if the record is not what it asks for.
struct Record {
  enum class Kind { kNumber, kText, kList };

  Kind kind = Kind::kList;
  double number = 0;
  std::string text;
  std::vector<Record> items;
  std::vector<std::string> names;  // Of the items, if they are fields.

  const Record* Find(const char* name) const;
  const Record& operator[](const char* name) const;
  float Float() const;
  Index Size() const;  // A whole number from 0 to kMaxSize.
  Index Positive() const;
  int Small() const;
  std::vector<Index> Sizes() const;
};

// No size, stride or buffer is larger, so the product of any two fits an Index.
constexpr Index kMaxSize = 0x7fffffff;

}  // namespace sconce
