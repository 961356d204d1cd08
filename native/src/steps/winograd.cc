// A 3x3 convolution of stride 1 by Winograd's method. A task transforms a block of tiles, multiplies and
// transforms back, so nothing in the transformed domain leaves its thread's cache.
#include "steps/image.h"
#include "steps/panels.h"
#include "steps/requantizing.h"

namespace sconce {
namespace {

constexpr Index kMaxPoints = 36;
constexpr Index kMaxBlockTiles = 64;
// Floats of transformed tiles and sums that a block may hold.
constexpr Index kBlockSize = 176 * 1024;

bool IsQuantized(const StepReader& reader) { return reader.record.Find("quantized") != nullptr; }

const WinogradKernels& TransformsFor(const StepReader& reader) {
  for (const WinogradKernels& transforms :
       IsQuantized(reader) ? reader.Integers().winograd : reader.kernels.winograd) {
    if (transforms.tile == reader["tile"].Positive()) return transforms;
  }
  throw std::invalid_argument("no such Winograd tile");
}

Index PointsOf(const WinogradKernels& transforms) { return (transforms.tile + 2) * (transforms.tile + 2); }

// An odd number of cache lines, so that the planes fall into different sets.
Index PlaneStride(Index size) { return (DivideUp(size, 16) | 1) * 16; }

class WinogradWeights final : public Step {
 public:
  explicit WinogradWeights(const StepReader& reader)
      : transforms_(TransformsFor(reader)),
        panels_(reader.kernels, reader["inputChannels"].Positive(), reader["outputChannels"].Positive()),
        input_(reader.Dense("input", 9 * panels_.size)),
        output_(reader.Dense("output", PointsOf(transforms_) * panels_.size)) {
    tasks = panels_.count;
  }

  void Run(const Frame& frame, Index panel, float*) const override {
    transforms_.weights(frame[input_] + 9 * panels_.Offset(panel), panels_.rows * panels_.Width(panel),
                        frame[output_] + PointsOf(transforms_) * panels_.Offset(panel));
  }

 private:
  const WinogradKernels& transforms_;
  Panels panels_;
  View input_, output_;
};

class Winograd final : public Step {
 public:
  explicit Winograd(const StepReader& reader)
      : kernels_(reader.kernels),
        transforms_(TransformsFor(reader)),
        points_(PointsOf(transforms_)),
        input_(reader.Rows("input", kImageRank)),
        output_(reader.Rows("output", kImageRank)),
        padding_(reader["padding"]),
        panels_(kernels_, input_.shape[kChannel],
                CheckedProduct(output_.shape[kChannel],
                               IsQuantized(reader) ? reader.Integers().channels_per_place : 1)),
        weights_(reader.Dense("weights", points_ * panels_.size)),
        bias_(reader.OptionalRows("bias", {panels_.columns})),
        residual_(reader.OptionalRows("residual", output_.shape)),
        activation_(reader.ActivationOf("activation")),
        tiles_down_(DivideUp(output_.shape[kRow], transforms_.tile)),
        tiles_across_(DivideUp(output_.shape[kColumn], transforms_.tile)),
        tiles_(output_.shape[kImage] * tiles_down_ * tiles_across_),
        tile_stride_(RoundUp(panels_.rows, kernels_.lanes)),
        border_(panels_.rows, IsQuantized(reader) ? Repeated16(reader["fill"].Size()) : 0.f),
        gemm_(IsQuantized(reader) ? reader.Integers().gemm : kernels_.gemm) {
    if (IsQuantized(reader)) requantizing_.emplace(reader, panels_.columns);
    Require(input_.shape[kImage] == output_.shape[kImage], "the input and the output differ in images");
    CutIntoTasks(reader.threads);
    const Index block_tiles = DivideUp(tiles_, blocks_);
    input_plane_ = PlaneStride(block_tiles * tile_stride_);
    sum_plane_ = PlaneStride(block_tiles * panels_.Width(0));
    scratch_size = points_ * (input_plane_ + sum_plane_);
    for (Index tile = 0; tile < block_tiles; ++tile) tile_offsets_.push_back(tile * tile_stride_);
  }

  void Run(const Frame& frame, Index task, float* scratch) const override {
    const Share tiles(tiles_, blocks_, task % blocks_), panels(panels_.count, groups_, task / blocks_);
    float* const sums = scratch + points_ * input_plane_;
    for (Index i = 0; i < tiles.count; ++i)
      TransformInput(frame, CornerOf(tiles.begin + i), scratch + tile_offsets_[i]);
    for (Index panel = panels.begin; panel < panels.begin + panels.count; ++panel) {
      Multiply(frame, panel, tiles.count, scratch, sums);
      for (Index i = 0; i < tiles.count; ++i) {
        TransformOutput(frame, CornerOf(tiles.begin + i), panel, sums + i * panels_.Width(panel));
      }
    }
  }

 private:
  struct Corner {
    Index image, y, x;
  };

  Corner CornerOf(Index tile) const {
    const Index row = tile / tiles_across_;
    return {row / tiles_down_, row % tiles_down_ * transforms_.tile, tile % tiles_across_ * transforms_.tile};
  }

  // Every block streams all of its weights. So when tiles are few, threads share out the panels
  // instead, and each transforms the input for itself.
  void CutIntoTasks(Index threads) {
    const Index tile_size = points_ * (tile_stride_ + panels_.Width(0));
    blocks_ = DivideUp(tiles_, std::clamp<Index>(kBlockSize / tile_size, 4 * kTileRows, kMaxBlockTiles));
    if (tiles_ < 4 * kTileRows * threads) groups_ = std::min(panels_.count, DivideUp(threads, blocks_));
    blocks_ = std::min(tiles_, RoundUp(blocks_, DivideUp(threads, groups_)));
    tasks = blocks_ * groups_;
  }

  void TransformInput(const Frame& frame, Corner corner, float* points) const {
    const Index side = transforms_.tile + 2, top = corner.y - padding_.height,
                left = corner.x - padding_.width;
    const float* pixels[kMaxPoints];
    const float** pixel = pixels;
    for (Index y = top; y < top + side; ++y) {
      for (Index x = left; x < left + side; ++x) {
        const bool inside = y >= 0 && y < input_.shape[kRow] && x >= 0 && x < input_.shape[kColumn];
        *pixel++ = inside ? frame[input_] + PixelOffset(input_, corner.image, y, x) : border_.data();
      }
    }
    transforms_.input(pixels, panels_.rows, points, input_plane_);
  }

  void Multiply(const Frame& frame, Index panel, Index tiles, const float* inputs, float* sums) const {
    const Index no_offset = 0;
    GemmPanel work{};
    work.row_offsets = tile_offsets_.data();
    work.rows = tiles;
    work.segment_offsets = &no_offset;
    work.segments = 1;
    work.depth = panels_.rows;
    work.columns = work.c_stride = panels_.Width(panel);
    work.upcoming = frame[weights_] + points_ * panels_.Offset(panel);
    work.upcoming_size = work.depth * work.columns;
    for (Index point = 0; point < points_; ++point) {
      work.a = inputs + point * input_plane_;
      work.b = work.upcoming;
      work.c = sums + point * sum_plane_;
      work.upcoming += work.upcoming_size;
      gemm_(work);
    }
  }

  void TransformOutput(const Frame& frame, Corner corner, Index panel, const float* sums) const {
    const Index channel = panels_.FirstColumn(panel);
    const auto corner_of = [&](const View& view) {
      return frame[view] + PixelOffset(view, corner.image, corner.y, corner.x) +
             (requantizing_ ? 0 : channel);
    };
    WinogradOutput tile{};
    tile.sums = sums;
    tile.plane_stride = sum_plane_;
    tile.channels = panels_.Columns(panel);
    tile.rows = std::min(transforms_.tile, output_.shape[kRow] - corner.y);
    tile.columns = std::min(transforms_.tile, output_.shape[kColumn] - corner.x);
    tile.output = corner_of(output_);
    tile.row_stride = output_.strides[kRow];
    tile.pixel_stride = output_.strides[kColumn];
    tile.activation = activation_;
    if (bias_) tile.bias = frame[*bias_] + channel;
    if (residual_) {
      tile.residual = corner_of(*residual_);
      tile.residual_row_stride = residual_->strides[kRow];
      tile.residual_pixel_stride = residual_->strides[kColumn];
    }
    if (requantizing_) {
      tile.first_column = channel;
      tile.constants = requantizing_->ConstantsIn(frame);
      tile.requantization = &requantizing_->steps;
    }
    if (!transforms_.output(tile)) *frame.met_non_finite = true;
  }

  const KernelTable& kernels_;
  const WinogradKernels& transforms_;
  Index points_;
  View input_, output_;
  Extent padding_;
  Panels panels_;
  View weights_;
  std::optional<View> bias_, residual_;
  Activation activation_;
  Index tiles_down_, tiles_across_, tiles_, tile_stride_;
  std::vector<float> border_;
  void (*gemm_)(const GemmPanel&);
  std::optional<Requantizing> requantizing_;
  std::vector<Index> tile_offsets_;
  Index blocks_ = 1, groups_ = 1, input_plane_ = 0, sum_plane_ = 0;
};

}  // namespace

std::unique_ptr<Step> MakeWinograd(const StepReader& reader) { return std::make_unique<Winograd>(reader); }

std::unique_ptr<Step> MakeWinogradWeights(const StepReader& reader) {
  return std::make_unique<WinogradWeights>(reader);
}

}  // namespace sconce
