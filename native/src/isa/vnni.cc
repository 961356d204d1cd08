// Quantized kernels for processors with AVX-512 VNNI, which multiply four bytes in each lane.
#include "isa/avx512.h"
#include "kernels/integers.h"

namespace sconce {
namespace {

struct Vnni {
  using V = Avx512;
  using Stored = std::uint8_t;

  static __m512i Bits(V x) { return _mm512_castps_si512(x.raw); }
  static V Of(__m512i bits) { return {_mm512_castsi512_ps(bits)}; }

  static V LoadStored(const Stored* p, Index count) {
    return {_mm512_cvtepi32_ps(_mm512_cvtepu8_epi32(_mm_maskz_loadu_epi8(V::First(count), p)))};
  }
  static void StoreStored(Stored* p, V x, Index count) {
    _mm_mask_storeu_epi8(p, V::First(count), _mm512_cvtepi32_epi8(_mm512_cvtps_epi32(x.raw)));
  }
  static V MaxStored(V a, V b) { return Of(_mm512_max_epu8(Bits(a), Bits(b))); }
  static V Add32(V a, V b) { return Of(_mm512_add_epi32(Bits(a), Bits(b))); }
  static V ToFloat(V x) { return {_mm512_cvtepi32_ps(Bits(x))}; }
  static V AddProducts(V sums, V x, V weights) {
#if defined(__GNUC__) && !defined(__clang__)
    // With the intrinsic, GCC 12 copies every sum to another register and back.
    asm("vpdpbusd %2, %1, %0" : "+v"(sums.raw) : "v"(x.raw), "v"(weights.raw));
    return sums;
#else
    return Of(_mm512_dpbusd_epi32(Bits(sums), Bits(x), Bits(weights)));
#endif
  }
};

}  // namespace

extern constexpr IntegerKernels kVnniKernels = MakeIntegerKernels<Vnni>();

}  // namespace sconce
