// A fused group: a straight-line program, interpreted one cache-sized tile at a time.
// A tile is some rows of the last axis, or part of one. A program that reduces takes its rows whole.
#include <algorithm>

#include "step.h"

namespace sconce {
namespace {

constexpr Index kTileSize = 1024;
constexpr size_t kMaxInstructions = 512;
// From this many elements on, a tensor does not stay in a core's own caches.
constexpr Index kFarSize = 1 << 17;
constexpr Index kFewestToFetch = 5;
constexpr size_t kMostAhead = 4;

class Program final : public Step {
 public:
  explicit Program(const StepReader& reader) : kernels_(reader.kernels), shape_(reader["shape"].Sizes()) {
    Require(shape_.size() >= 2, "a program needs rows and columns");
    const std::vector<Record>& records = reader["instructions"].items;
    Require(!records.empty() && records.size() <= kMaxInstructions, "a program is empty or too long");
    for (const Record& record : records) instructions_.push_back(Decode(reader, record));
    output_ = OperandOf(reader, reader["output"]);
    CutIntoTiles();
    AssignSlots();
    FindFarOperands();
    const double vectors = static_cast<double>(output_.view.Count()) / kernels_.lanes;
    tasks = std::min(tiles_, reader.TasksFor(2 * vectors * (instructions_.size() + 1)));
  }

  void Run(const Frame& frame, Index task, float* scratch) const override {
    const Share share(tiles_, tasks, task);
    const Index end = share.begin + share.count;
    for (Index tile = share.begin; tile < end; ++tile) {
      Ahead ahead;
      if (!far_.empty() && tile + 1 < end) ahead = AheadOf(frame, TileAt(tile + 1));
      RunTile(frame, TileAt(tile), ahead, scratch);
    }
  }

 private:
  enum class Kind { kLoad, kLiteral, kMap, kReduce, kSpread };

  struct Operand {
    View view;
    Axes outer;
    Strides strides{};
  };

  struct Instruction {
    Kind kind = Kind::kMap;
    bool per_row = false;  // Its result has one value for each row, not one for each element.
    std::vector<Index> arguments;
    Index slot = 0;
    Operand source;
    std::vector<float> literal;
    const MapKernel* map = nullptr;
    const ReduceKernel* reduce = nullptr;
  };

  struct Tile {
    Index outer, row, rows, column, columns, pitch;
  };

  // Where the values of a tile, or those of its rows, lie in a tensor.
  struct Window {
    float* data;
    Strides strides;
    Index rows, columns;
  };

  // The next tile's memory. Only the first and last instructions touch memory, so it would idle during the rest.
  struct Ahead {
    const float* starts[kMostAhead];
    size_t count = 0;
    Index size = 0, stretch = 0;
  };

  void FindFarOperands() {
    const auto add = [&](const Operand& operand) {
      const bool is_dense = operand.strides.column == 1 && operand.strides.row == width_;
      if (is_dense && operand.view.Count() >= kFarSize && far_.size() < kMostAhead) far_.push_back(operand);
    };
    if (!instructions_.back().per_row) add(output_);
    for (const Instruction& instruction : instructions_) {
      if (instruction.kind == Kind::kLoad && !instruction.per_row) add(instruction.source);
      working_ += IsWork(instruction);
    }
    // A short program reads without a pause, which the processor foresees by itself.
    if (working_ < kFewestToFetch) far_.clear();
  }

  static bool IsWork(const Instruction& instruction) {
    return instruction.kind == Kind::kReduce || (instruction.kind == Kind::kMap && !instruction.per_row);
  }

  Ahead AheadOf(const Frame& frame, const Tile& tile) const {
    Ahead ahead;
    for (const Operand& operand : far_) ahead.starts[ahead.count++] = WindowOf(frame, operand, tile, false).data;
    ahead.size = tile.rows * tile.columns;
    ahead.stretch = RoundUp(DivideUp(ahead.size, working_), kCacheLine);
    return ahead;
  }

  // Asks for the stretch that begins at `from`.
  void Fetch(const Ahead& ahead, Index from) const {
    const Index count = std::min(ahead.stretch, ahead.size - from);
    for (size_t i = 0; i < ahead.count && count > 0; ++i) kernels_.prefetch(ahead.starts[i] + from, count);
  }

  Operand OperandOf(const StepReader& reader, const Record& fields) const {
    const View view = reader.ViewOf(fields);
    Require(view.shape == shape_, "an operand does not have the program's shape");
    const int outer = view.Rank() - 2;
    return {view, view.Slice(0, outer), {view.strides[outer], view.strides[outer + 1]}};
  }

  Instruction Decode(const StepReader& reader, const Record& record) {
    Instruction instruction;
    const std::string& name = record["op"].text;
    instruction.per_row = record.Find("perRow") && record["perRow"].Size() != 0;
    if (const Record* arguments = record.Find("args")) instruction.arguments = arguments->Sizes();
    size_t arity = 1;
    bool takes_rows = instruction.per_row;
    if (name == "load") {
      instruction.kind = Kind::kLoad;
      instruction.source = OperandOf(reader, record["source"]);
      arity = 0;
    } else if (name == "literal") {
      instruction.kind = Kind::kLiteral;
      instruction.literal.assign(kernels_.lanes, record["value"].Float());
      arity = 0;
    } else if (name == "spread") {
      instruction.kind = Kind::kSpread;
      instruction.per_row = false;
      takes_rows = true;
    } else if ((instruction.map = reader.FindMap(name))) {
      arity = instruction.map->arity;
    } else {
      instruction.kind = Kind::kReduce;
      for (instruction.reduce = kernels_.reduces; instruction.reduce->name; ++instruction.reduce) {
        if (name == instruction.reduce->name) break;
      }
      Require(instruction.reduce->name, "no such instruction");
      instruction.per_row = reduces_ = true;
      takes_rows = false;
    }
    Require(instruction.arguments.size() == arity, "an instruction has the wrong number of arguments");
    for (Index argument : instruction.arguments) {
      Require(argument < static_cast<Index>(instructions_.size()), "an instruction uses a later one");
      const Instruction& earlier = instructions_[argument];
      Require(earlier.kind == Kind::kLiteral || earlier.per_row == takes_rows,
              "an instruction mixes rows and elements");
    }
    return instruction;
  }

  void CutIntoTiles() {
    height_ = shape_[shape_.size() - 2];
    width_ = shape_.back();
    tile_columns_ = reduces_ ? width_ : std::min(width_, kTileSize);
    const Index pitch = RoundUp(tile_columns_, kernels_.lanes);
    tile_rows_ = std::clamp<Index>(kTileSize / pitch, 1, height_);
    tiles_across_ = DivideUp(width_, tile_columns_);
    tiles_down_ = DivideUp(height_, tile_rows_);
    tiles_ = output_.outer.Count() * tiles_down_ * tiles_across_;
    // The extra line keeps slots from being a whole number of pages apart, which stalls loads behind stores.
    slot_size_ = RoundUp(tile_rows_ * pitch, 16) + 16;
  }

  // A slot is used again after its last reader, so that a long program still fits the first-level cache.
  void AssignSlots() {
    std::vector<size_t> last_reader(instructions_.size(), instructions_.size());
    for (size_t i = 0; i < instructions_.size(); ++i) {
      for (Index argument : instructions_[i].arguments) last_reader[argument] = i;
    }
    std::vector<size_t> busy_until;
    for (size_t i = 0; i < instructions_.size(); ++i) {
      if (instructions_[i].kind == Kind::kLiteral) continue;
      const auto slot =
          std::find_if(busy_until.begin(), busy_until.end(), [i](size_t end) { return end < i; });
      instructions_[i].slot = slot - busy_until.begin();
      (slot == busy_until.end() ? busy_until.emplace_back() : *slot) = last_reader[i];
    }
    scratch_size = static_cast<Index>(busy_until.size()) * slot_size_;
  }

  Tile TileAt(Index index) const {
    const Index band = index / tiles_across_;
    const Index row = band % tiles_down_ * tile_rows_, column = index % tiles_across_ * tile_columns_;
    const Index columns = std::min(tile_columns_, width_ - column);
    return {band / tiles_down_,
            row,
            std::min(tile_rows_, height_ - row),
            column,
            columns,
            RoundUp(columns, kernels_.lanes)};
  }

  static Window WindowOf(const Frame& frame, const Operand& operand, const Tile& tile, bool per_row) {
    float* const data = frame[operand.view] + operand.outer.OffsetOf(tile.outer) +
                        tile.row * operand.strides.row + tile.column * operand.strides.column;
    if (per_row) return {data, {0, operand.strides.row}, 1, tile.rows};
    return {data, operand.strides, tile.rows, tile.columns};
  }

  // Whether the window is laid out like a slot, and can stand in for one.
  bool IsLikeSlot(const Window& window) const {
    return window.strides.column == 1 && (window.columns & (kernels_.lanes - 1)) == 0 &&
           (window.rows == 1 || window.strides.row == window.columns);
  }

  Stream Load(const Window& window, Index pitch, float* slot) const {
    if (IsLikeSlot(window)) return {window.data, kernels_.lanes};
    if (window.strides.column == 0 && (window.rows == 1 || window.strides.row == 0))
      return Repeat(window.data, slot);
    kernels_.copy(window.data, window.strides, slot, {pitch, 1}, window.rows, window.columns);
    return {slot, kernels_.lanes};
  }

  Stream Repeat(const float* value, float* slot) const {
    kernels_.copy(value, {0, 0}, slot, {0, 1}, 1, kernels_.lanes);
    return {slot, 0};
  }

  void RunTile(const Frame& frame, const Tile& tile, const Ahead& ahead, float* scratch) const {
    const Index lanes = kernels_.lanes, vectors = tile.rows * tile.pitch / lanes,
                row_vectors = DivideUp(tile.rows, lanes);
    const Window output = WindowOf(frame, output_, tile, instructions_.back().per_row);
    Stream results[kMaxInstructions];
    Stream* result = results;
    Index fetched = 0;
    for (const Instruction& instruction : instructions_) {
      if (ahead.count > 0 && IsWork(instruction)) Fetch(ahead, ahead.stretch * fetched++);
      float* slot = scratch + instruction.slot * slot_size_;
      Stream arguments[3];
      for (size_t i = 0; i < instruction.arguments.size(); ++i)
        arguments[i] = results[instruction.arguments[i]];
      switch (instruction.kind) {
        case Kind::kLoad:
          *result = Load(WindowOf(frame, instruction.source, tile, instruction.per_row), tile.pitch, slot);
          break;
        case Kind::kLiteral:
          *result = {instruction.literal.data(), 0};
          break;
        case Kind::kMap:
          if (&instruction == &instructions_.back() && IsLikeSlot(output)) slot = output.data;
          instruction.map->apply(arguments, slot, instruction.per_row ? row_vectors : vectors);
          *result = {slot, lanes};
          break;
        case Kind::kReduce:
          Reduce(*instruction.reduce, arguments[0], tile, slot);
          *result = {slot, lanes};
          break;
        case Kind::kSpread: {
          const Strides down{arguments[0].step == 0 ? 0 : 1, 0};
          *result =
              Load({const_cast<float*>(arguments[0].data), down, tile.rows, tile.columns}, tile.pitch, slot);
          break;
        }
      }
      ++result;
    }
    const Stream last = result[-1];
    if (last.data == output.data) return;
    const Strides strides = last.step == 0 ? Strides{0, 0} : Strides{tile.pitch, 1};
    kernels_.copy(last.data, strides, output.data, output.strides, output.rows, output.columns);
  }

  void Reduce(const ReduceKernel& kernel, Stream input, const Tile& tile, float* slot) const {
    if (input.step != 0) return kernel.apply(input.data, tile.rows, tile.pitch, tile.columns, slot);
    // Every element is the same: one row stands for all.
    float value;
    std::fill_n(slot, tile.columns, *input.data);
    kernel.apply(slot, 1, 0, tile.columns, &value);
    std::fill_n(slot, tile.rows, value);
  }

  const KernelTable& kernels_;
  std::vector<Index> shape_;
  std::vector<Instruction> instructions_;
  Operand output_;
  std::vector<Operand> far_;
  Index working_ = 0;
  bool reduces_ = false;
  Index height_ = 0, width_ = 0, tile_rows_ = 0, tile_columns_ = 0, tiles_down_ = 0, tiles_across_ = 0,
        tiles_ = 0;
  Index slot_size_ = 0;
};

}  // namespace

std::unique_ptr<Step> MakeProgram(const StepReader& reader) { return std::make_unique<Program>(reader); }

}  // namespace sconce
