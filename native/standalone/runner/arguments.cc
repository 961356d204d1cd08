#include <cstring>
#include <functional>

#include "runner/pickle.h"
#include "runner/values.h"
#include "runner/zip.h"

namespace sconce {
namespace {

using Kind = Pickled::Kind;

constexpr const char* kDamagedTensor = "one of its tensors is damaged";

struct SavedTensor {
  std::string storage_class, key;
  Index offset;
  std::vector<Index> shape, strides;
};

std::vector<Index> IntegersOf(const Pickled& sequence) {
  std::vector<Index> integers;
  for (const Pickled* item : sequence.items) {
    Require(item->kind == Kind::kInt && item->integer >= 0, kDamagedTensor);
    integers.push_back(item->integer);
  }
  return integers;
}

bool IsCall(const Pickled& value, const char* name, size_t least_arguments) {
  return value.kind == Kind::kCall && value.text == name && value.items.size() >= least_arguments;
}

bool ReadTensor(const Pickled& given, SavedTensor& tensor) {
  const Pickled& value = IsCall(given, "_rebuild_parameter", 1) ? *given.items[0] : given;
  if (!IsCall(value, "_rebuild_tensor_v2", 4)) return false;
  // A seventh argument marks a view as negated.
  Require(value.items.size() < 7 || value.items[6]->items.empty(), "one of its tensors needs resolve_neg()");
  const std::vector<const Pickled*>& storage = value.items[0]->items;
  Require(storage.size() >= 3 && value.items[1]->integer >= 0, kDamagedTensor);
  tensor = {storage[1]->text, storage[2]->text, value.items[1]->integer, IntegersOf(*value.items[2]),
            IntegersOf(*value.items[3])};
  Require(tensor.shape.size() == tensor.strides.size(), kDamagedTensor);
  return true;
}

std::string Joined(size_t count, const std::function<std::string(size_t)>& part) {
  std::string text;
  for (size_t i = 0; i < count; ++i) text += (i > 0 ? ", " : "") + part(i);
  return text;
}

std::string DTypeOf(const std::string& storage_class) {
  static const std::pair<const char*, const char*> kNames[] = {
      {"Float", "float32"}, {"Double", "float64"}, {"Half", "float16"}, {"BFloat16", "bfloat16"},
      {"Long", "int64"},    {"Int", "int32"},      {"Short", "int16"},  {"Char", "int8"},
      {"Byte", "uint8"},    {"Bool", "bool"},
  };
  for (const auto& [legacy, name] : kNames) {
    if (storage_class == legacy + std::string("Storage")) return name;
  }
  return "another dtype";
}

std::string Outline(const Pickled& value) {
  SavedTensor tensor;
  if (ReadTensor(value, tensor)) {
    const auto size = [&](size_t axis) { return std::to_string(tensor.shape[axis]); };
    return DTypeOf(tensor.storage_class) + "[" + Joined(tensor.shape.size(), size) + "]";
  }
  // clang-format off
  switch (value.kind) {
    case Kind::kNone: return "None";
    case Kind::kBool: return value.integer ? "True" : "False";
    case Kind::kInt: return std::to_string(value.integer);
    case Kind::kFloat: return std::to_string(value.real);
    case Kind::kText: return "another string";
    case Kind::kSequence: return "a sequence of " + std::to_string(value.items.size());
    case Kind::kDict: return "a dict with other keys";
    default: return "another kind of value";
  }
  // clang-format on
}

bool IsInteger(const Pickled& value) { return value.kind == Kind::kInt || value.kind == Kind::kBool; }
bool IsReal(const Pickled& value) { return IsInteger(value) || value.kind == Kind::kFloat; }
double RealOf(const Pickled& value) { return IsInteger(value) ? value.integer : value.real; }

// Whether it equals the value that `form` has pickled.
bool Equals(const Pickled& value, const Record& form) {
  Unpickler unpickler;
  const Pickled& wanted = unpickler.Read(form["pickle"].text + ".");
  if (wanted.kind == Kind::kFloat) return IsReal(value) && RealOf(value) == wanted.real;
  if (IsInteger(wanted)) return IsInteger(value) && value.integer == wanted.integer;
  return value.kind == wanted.kind && value.text == wanted.text;
}

class Binder {
 public:
  explicit Binder(const Records& records) : records_(records) {}

  void Bind(const Pickled& value, const Record& form, const std::string& name) {
    if (Matches(value, form, name)) return;
    throw std::invalid_argument("'" + name + "' was exported as " + DescribeForm(form) +
                                ", but the file gives " + Outline(value));
  }

  std::vector<Memory> buffers;

 private:
  bool Matches(const Pickled& value, const Record& form, const std::string& name) {
    const std::string& kind = form["kind"].text;
    if (kind == "fixed") return Equals(value, form);
    if (kind == "int") return IsInteger(value) && Keep(value.integer);
    if (kind == "float") return IsReal(value) && Keep(RealOf(value));
    if (kind == "bool") return IsReal(value) && Keep(RealOf(value) != 0);
    if (kind == "tensor") {
      SavedTensor tensor;
      if (!ReadTensor(value, tensor) || Outline(value) != DescribeForm(form)) return false;
      KeepTensor(tensor, form);
      return true;
    }
    const std::vector<Record>& items = form["items"].items;
    if (kind == "dict") return MatchesDict(value, form["keys"].items, items, name);
    if (value.kind != Kind::kSequence || value.items.size() != items.size()) return false;
    for (size_t i = 0; i < items.size(); ++i)
      Bind(*value.items[i], items[i], name + "[" + std::to_string(i) + "]");
    return true;
  }

  // The order counts, since the model may have looped over the keys.
  bool MatchesDict(const Pickled& value, const std::vector<Record>& keys, const std::vector<Record>& items,
                   const std::string& name) {
    if (value.kind != Kind::kDict || value.items.size() != 2 * keys.size()) return false;
    for (size_t i = 0; i < keys.size(); ++i) {
      if (!Equals(*value.items[2 * i], keys[i])) return false;
      Bind(*value.items[2 * i + 1], items[i], name + "[" + DescribeForm(keys[i]) + "]");
    }
    return true;
  }

  template <class Number>
  bool Keep(Number number) {
    std::memcpy(buffers.emplace_back(sizeof number).bytes(), &number, sizeof number);
    return true;
  }

  void KeepTensor(const SavedTensor& tensor, const Record& form) {
    const Index width = form["width"].Size(), count = static_cast<Index>(form["count"].number);
    unsigned char* const target = buffers.emplace_back(count * width).bytes();
    if (count == 0) return;
    const auto storage = records_.find("data/" + tensor.key);
    Require(storage != records_.end(), kDamagedTensor);
    Index room = static_cast<Index>(storage->second.size()) / width - 1 - tensor.offset;
    Require(room >= 0, kDamagedTensor);
    for (size_t axis = 0; axis < tensor.shape.size(); ++axis) {
      if (tensor.shape[axis] == 1) continue;
      Require(tensor.strides[axis] <= room / (tensor.shape[axis] - 1), kDamagedTensor);
      room -= tensor.strides[axis] * (tensor.shape[axis] - 1);
    }
    for (Index i = 0; i < count; ++i) {
      Index offset = tensor.offset, rest = i;
      for (size_t axis = tensor.shape.size(); axis-- > 0; rest /= tensor.shape[axis])
        offset += rest % tensor.shape[axis] * tensor.strides[axis];
      std::memcpy(target + i * width, storage->second.data() + offset * width, width);
    }
  }

  const Records& records_;
};

}  // namespace

std::vector<Memory> ReadArguments(std::string_view file, const Record& parameters) {
  const Records records = ReadZip(file);
  Require(records.count("data.pkl") > 0, "it was not written by torch.save");
  Require(!records.count("byteorder") || records.at("byteorder") != "big", "it is big-endian");
  Unpickler unpickler;
  const Pickled& saved = unpickler.Read(records.at("data.pkl"));
  const std::vector<const Pickled*> given = saved.is_tuple ? saved.items : std::vector{&saved};
  const std::invalid_argument wrong_count("the model takes (" + DescribeParameters(parameters) +
                                          "), but the file gives " + std::to_string(given.size()) +
                                          (given.size() == 1 ? " argument" : " arguments"));
  if (given.size() > parameters.items.size()) throw wrong_count;
  Binder binder(records);
  for (size_t i = 0; i < parameters.items.size(); ++i) {
    const Record& parameter = parameters.items[i];
    const Record* fallback = parameter.Find("default");
    if (i >= given.size() && !fallback) throw wrong_count;
    binder.Bind(i < given.size() ? *given[i] : Unpickler().Read(fallback->text + "."), parameter["form"],
                parameter["name"].text);
  }
  return std::move(binder.buffers);
}

std::string DescribeForm(const Record& form) { return form["text"].text; }

std::string DescribeParameters(const Record& parameters) {
  return Joined(parameters.items.size(), [&](size_t i) {
    return parameters.items[i]["name"].text + ": " + DescribeForm(parameters.items[i]["form"]);
  });
}

}  // namespace sconce
