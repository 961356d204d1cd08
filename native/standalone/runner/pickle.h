// Reads a pickle as inert data: a call is recorded and never made.
#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace sconce {

struct Pickled {
  enum class Kind { kNone, kBool, kInt, kFloat, kText, kGlobal, kSequence, kDict, kCall };

  Kind kind = Kind::kNone;
  bool is_tuple = false;
  std::int64_t integer = 0;
  double real = 0;
  std::string text;                   // Also the name of a global or of a callee, without its module.
  std::vector<const Pickled*> items;  // A dict has keys and values by turns, and a call its arguments.
};

// It owns all the values, which may refer to one another.
class Unpickler {
 public:
  const Pickled& Read(std::string_view bytes);

 private:
  void Follow(unsigned char opcode);
  std::string_view Take(std::uint64_t size);
  std::uint64_t TakeNumber(int size);
  std::string_view TakeLine();
  Pickled& Push(Pickled::Kind kind);
  void PushInteger(std::uint64_t size);
  Pickled& Top();
  Pickled& Pop();
  std::vector<const Pickled*> PopLast(size_t count);
  std::vector<const Pickled*> PopToMark();
  void PushTuple(std::vector<const Pickled*> items);
  void Extend(const std::vector<const Pickled*>& items);
  void Recall(std::uint64_t key);

  std::string_view rest_;
  std::deque<Pickled> values_;
  std::vector<Pickled*> stack_;
  std::vector<size_t> marks_;
  std::map<std::uint64_t, Pickled*> memo_;
};

}  // namespace sconce
