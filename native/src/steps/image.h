#pragma once

#include "step.h"

namespace sconce {

// The axes of a channels-last image.
enum ImageAxis { kImage, kRow, kColumn, kChannel, kImageRank };

inline Index PixelOffset(const View& image, Index index, Index row, Index column) {
  return index * image.strides[kImage] + row * image.strides[kRow] + column * image.strides[kColumn];
}

// A pair of sizes, such as a stride or a padding.
struct Extent {
  explicit Extent(const Record& pair) {
    const std::vector<Index> sizes = pair.Sizes();
    Require(sizes.size() == 2, "a height and a width are expected");
    height = sizes[0];
    width = sizes[1];
  }
  Index height, width;
};

inline void RequireSameImages(const View& input, const View& output) {
  Require(input.Rank() == kImageRank && input.shape[kImage] == output.shape[kImage] &&
              input.shape[kChannel] == output.shape[kChannel],
          "the input and the output differ in images or channels");
}

}  // namespace sconce
