#include "runner/pickle.h"

#include <algorithm>
#include <cstring>

#include "record.h"
#include "runner/zip.h"

namespace sconce {
namespace {

using Kind = Pickled::Kind;

constexpr const char* kDamaged = "its pickle is damaged";

}  // namespace

const Pickled& Unpickler::Read(std::string_view bytes) {
  rest_ = bytes;
  for (unsigned char opcode; (opcode = Take(1)[0]) != '.';) Follow(opcode);
  return Top();
}

void Unpickler::Follow(unsigned char opcode) {
  // clang-format off
  switch (opcode) {
    case 0x80: Take(1); break;  // PROTO
    case 0x95: Take(8); break;  // FRAME
    case 'Q': break;            // BINPERSID: the tuple stands for its storage.
    case 'b': Pop(); break;     // BUILD
    case '(': marks_.push_back(stack_.size()); break;
    case 'N': Push(Kind::kNone); break;
    case 0x88: case 0x89: Push(Kind::kBool).integer = opcode == 0x88; break;
    case 'K': Push(Kind::kInt).integer = TakeNumber(1); break;
    case 'M': Push(Kind::kInt).integer = TakeNumber(2); break;
    case 'J': PushInteger(4); break;
    case 0x8a: PushInteger(TakeNumber(1)); break;
    case 'X': Push(Kind::kText).text = Take(TakeNumber(4)); break;
    case 0x8c: Push(Kind::kText).text = Take(TakeNumber(1)); break;
    case 'c': TakeLine(); Push(Kind::kGlobal).text = TakeLine(); break;
    case '}': Push(Kind::kDict); break;
    case ']': Push(Kind::kSequence); break;
    case ')': PushTuple({}); break;
    case 't': PushTuple(PopToMark()); break;
    case 0x85: case 0x86: case 0x87: PushTuple(PopLast(opcode - 0x84)); break;
    case 'a': Extend(PopLast(1)); break;
    case 's': Extend(PopLast(2)); break;
    case 'e': case 'u': Extend(PopToMark()); break;
    case 'q': memo_[TakeNumber(1)] = &Top(); break;
    case 'r': memo_[TakeNumber(4)] = &Top(); break;
    case 0x94: memo_.emplace(memo_.size(), &Top()); break;
    case 'h': Recall(TakeNumber(1)); break;
    case 'j': Recall(TakeNumber(4)); break;
    // clang-format on
    case 'G': {
      std::string bytes(Take(8));
      std::reverse(bytes.begin(), bytes.end());
      std::memcpy(&Push(Kind::kFloat).real, bytes.data(), 8);
      break;
    }
    case 0x93: {  // STACK_GLOBAL
      const Pickled& name = *PopLast(2)[1];
      Push(Kind::kGlobal).text = name.text;
      break;
    }
    case 'R':
    case 0x81: {  // NEWOBJ, which makes named tuples.
      const std::vector<const Pickled*> parts = PopLast(2);
      const bool is_dict = parts[0]->text == "OrderedDict";
      Pickled& call = Push(opcode == 0x81 ? Kind::kSequence : is_dict ? Kind::kDict : Kind::kCall);
      call.text = parts[0]->text;
      call.items = parts[1]->items;
      break;
    }
    default:
      Require(false, "it holds something other than tensors, numbers, strings and containers of them");
  }
}

std::string_view Unpickler::Take(std::uint64_t size) {
  const std::string_view part = Part(rest_, 0, size);
  rest_.remove_prefix(size);
  return part;
}

std::uint64_t Unpickler::TakeNumber(int size) { return NumberAt(Take(size), 0, size); }

std::string_view Unpickler::TakeLine() {
  const std::string_view line = Take(rest_.find('\n'));
  Take(1);
  return line;
}

Pickled& Unpickler::Push(Kind kind) {
  stack_.push_back(&values_.emplace_back());
  Top().kind = kind;
  return Top();
}

void Unpickler::PushInteger(std::uint64_t size) {
  Require(size <= 8, "it holds an integer of more than 64 bits");
  const std::uint64_t sign = size > 0 ? std::uint64_t{1} << (8 * size - 1) : 0;
  Push(Kind::kInt).integer = (TakeNumber(static_cast<int>(size)) ^ sign) - sign;
}

Pickled& Unpickler::Top() {
  Require(!stack_.empty(), kDamaged);
  return *stack_.back();
}

Pickled& Unpickler::Pop() {
  Pickled& value = Top();
  stack_.pop_back();
  return value;
}

std::vector<const Pickled*> Unpickler::PopLast(size_t count) {
  Require(count <= stack_.size(), kDamaged);
  const std::vector<const Pickled*> items(stack_.end() - count, stack_.end());
  stack_.resize(stack_.size() - count);
  return items;
}

std::vector<const Pickled*> Unpickler::PopToMark() {
  Require(!marks_.empty(), kDamaged);
  const size_t mark = marks_.back();
  marks_.pop_back();
  return PopLast(stack_.size() - mark);
}

void Unpickler::PushTuple(std::vector<const Pickled*> items) {
  Push(Kind::kSequence).items = std::move(items);
  Top().is_tuple = true;
}

void Unpickler::Extend(const std::vector<const Pickled*>& items) {
  Top().items.insert(Top().items.end(), items.begin(), items.end());
}

void Unpickler::Recall(std::uint64_t key) {
  Require(memo_.count(key) > 0, kDamaged);
  stack_.push_back(memo_[key]);
}

}  // namespace sconce
