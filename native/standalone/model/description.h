#pragma once

#include "record.h"

namespace sconce {

// A record as runtime/export/standalone/description.ts stores it. Only the parts that are asked for are read.
class Description {
 public:
  Description(const unsigned char* bytes, std::uint64_t reference) : bytes_(bytes), reference_(reference) {}

  std::vector<Description> Items() const;
  bool Has(const char* name) const;
  Description operator[](const char* name) const;
  Index Number() const { return static_cast<Index>(Load().number); }
  Record Load() const;

 private:
  const unsigned char* Entry() const { return bytes_ + (reference_ >> 1); }
  std::vector<std::string> Names() const;

  const unsigned char* bytes_;
  std::uint64_t reference_;
};

}  // namespace sconce
