#include "isa/scalar.h"

#include <cstring>

#include "kernels/all.h"
#include "kernels/integers.h"

namespace sconce {
namespace {

// What VNNI does to one lane.
struct Bytes {
  using V = Scalar;
  using Stored = std::uint8_t;

  static std::uint32_t Bits(V x) {
    std::uint32_t bits;
    std::memcpy(&bits, &x.raw, sizeof bits);
    return bits;
  }
  static V Of(std::uint32_t bits) {
    V x;
    std::memcpy(&x.raw, &bits, sizeof bits);
    return x;
  }
  static Stored ByteOf(V x, int index) { return static_cast<Stored>(Bits(x) >> 8 * index); }

  static V LoadStored(const Stored* p, Index) { return {static_cast<float>(*p)}; }
  static void StoreStored(Stored* p, V x, Index) { *p = static_cast<Stored>(x.raw > 0 ? x.raw : 0); }
  static V MaxStored(V a, V b) {
    std::uint32_t bits = 0;
    for (int i = 0; i < 4; ++i)
      bits |= std::uint32_t{ByteOf(ByteOf(a, i) > ByteOf(b, i) ? a : b, i)} << 8 * i;
    return Of(bits);
  }
  static V AddProducts(V sums, V x, V weights) {
    std::uint32_t bits = Bits(sums);
    for (int i = 0; i < 4; ++i) bits += ByteOf(x, i) * static_cast<std::int8_t>(ByteOf(weights, i));
    return Of(bits);
  }
  static V Add32(V a, V b) { return Of(Bits(a) + Bits(b)); }
  static V ToFloat(V x) { return {static_cast<float>(static_cast<std::int32_t>(Bits(x)))}; }
};

constexpr IntegerKernels kByteKernels = MakeIntegerKernels<Bytes>();

}  // namespace

extern constexpr KernelTable kScalarKernels = MakeKernels<Scalar>("scalar", &kByteKernels);

}  // namespace sconce
