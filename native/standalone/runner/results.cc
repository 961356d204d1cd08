#include "runner/values.h"
#include "runner/zip.h"

namespace sconce {
namespace {

Index BytesOf(const Record& form) { return static_cast<Index>(form["count"].number) * form["width"].Size(); }

void Allocate(const Record& form, std::vector<Memory>& buffers) {
  if (const Record* items = form.Find("items")) {
    for (const Record& item : items->items) Allocate(item, buffers);
  } else if (form["kind"].text != "fixed") {
    buffers.emplace_back(BytesOf(form));
  }
}

// Only the numbers are pickled here. The export has done that for the tensors and the fixed values.
struct ResultWriter {
  void Write(const Record& form) {
    const std::string& kind = form["kind"].text;
    if (const Record* items = form.Find("items")) {
      pickle += kind == "tuple" ? "(" : kind == "list" ? "](" : "}(";
      for (size_t i = 0; i < items->items.size(); ++i) {
        if (kind == "dict") Write(form["keys"].items[i]);
        Write(items->items[i]);
      }
      pickle += kind == "tuple" ? 't' : kind == "list" ? 'e' : 'u';
    } else if (kind == "fixed") {
      pickle += form["pickle"].text;
    } else {
      const std::string_view bytes(reinterpret_cast<const char*>(buffers[next].bytes()), BytesOf(form));
      if (kind == "int") pickle.append("\x8a\x08").append(bytes);
      if (kind == "float") pickle.append("G").append(bytes.rbegin(), bytes.rend());
      if (kind == "bool") pickle += bytes[0] ? '\x88' : '\x89';
      if (kind == "tensor") {
        pickle += form["pickle"].text;
        records["data/" + std::to_string(next)] = bytes;
      }
      ++next;
    }
  }

  const std::vector<Memory>& buffers;
  size_t next = 0;
  std::string pickle = "\x80\x02";
  Records records = {{"version", "3\n"}, {"byteorder", "little"}};
};

}  // namespace

std::vector<Memory> AllocateResults(const Record& form) {
  std::vector<Memory> buffers;
  Allocate(form, buffers);
  return buffers;
}

std::string WriteResult(const Record& form, const std::vector<Memory>& buffers) {
  ResultWriter writer{buffers};
  writer.Write(form);
  writer.records["data.pkl"] = writer.pickle += '.';
  return WriteZip(writer.records);
}

}  // namespace sconce
