#include "isa/avx2.h"

#include <cstring>

#include "kernels/all.h"
#include "kernels/integer_winograd.h"

namespace sconce {
namespace {

// AVX2's product of bytes saturates, so channels are held in 16 bits, where it is exact.
struct Pairs {
  using V = Avx2;
  using Stored = std::int16_t;

  static __m256i Bits(V x) { return _mm256_castps_si256(x.raw); }
  static V Of(__m256i bits) { return {_mm256_castsi256_ps(bits)}; }

  static V LoadStored(const Stored* p, Index count) {
    __m128i halves = _mm_setzero_si128();
    if (count >= V::kLanes)
      halves = _mm_loadu_si128(reinterpret_cast<const __m128i*>(p));
    else
      std::memcpy(&halves, p, count * sizeof(Stored));
    return {_mm256_cvtepi32_ps(_mm256_cvtepi16_epi32(halves))};
  }
  static void StoreStored(Stored* p, V x, Index count) {
    const __m256i wholes = _mm256_cvtps_epi32(x.raw);
    const __m128i halves =
        _mm_packs_epi32(_mm256_castsi256_si128(wholes), _mm256_extracti128_si256(wholes, 1));
    if (count >= V::kLanes) return _mm_storeu_si128(reinterpret_cast<__m128i*>(p), halves);
    const __m128i copy = halves;
    std::memcpy(p, &copy, count * sizeof(Stored));
  }
  static V MaxStored(V a, V b) { return Of(_mm256_max_epi16(Bits(a), Bits(b))); }
  static V AddProducts(V sums, V x, V weights) {
#if defined(__GNUC__) && !defined(__clang__)
    // The product needs the one register that the tile leaves free, which GCC 12 does not find by itself.
    __m256 product;
    asm("vpmaddwd %3, %2, %1\n\tvpaddd %1, %0, %0"
        : "+x"(sums.raw), "=&x"(product)
        : "x"(x.raw), "x"(weights.raw));
    return sums;
#else
    return Add32(sums, Of(_mm256_madd_epi16(Bits(x), Bits(weights))));
#endif
  }
  static V Add32(V a, V b) { return Of(_mm256_add_epi32(Bits(a), Bits(b))); }
  static V Sub32(V a, V b) { return Of(_mm256_sub_epi32(Bits(a), Bits(b))); }
  static SCONCE_INLINE V Times32(V x, int factor) {
    return Of(_mm256_mullo_epi32(Bits(x), _mm256_set1_epi32(factor)));
  }
  static V ShiftRight32(V x, int places) { return Of(_mm256_srai_epi32(Bits(x), places)); }
  static V ToFloat(V x) { return {_mm256_cvtepi32_ps(Bits(x))}; }
  static V Add16(V a, V b) { return Of(_mm256_add_epi16(Bits(a), Bits(b))); }
  static V Sub16(V a, V b) { return Of(_mm256_sub_epi16(Bits(a), Bits(b))); }
  static SCONCE_INLINE V Times16(V x, int factor) {
    return Of(_mm256_mullo_epi16(Bits(x), _mm256_set1_epi16(static_cast<short>(factor))));
  }
};

#if defined(__GNUC__) && !defined(__clang__)
// Both products before both sums keeps the additions off the multipliers' ports more often.
SCONCE_INLINE void AddRow(Sums<Pairs> x, const Sums<Pairs> (&weights)[2], Sums<Pairs> (&sums)[2]) {
  __m256 product;
  asm("vpmaddwd %4, %3, %2\n\tvpmaddwd %5, %3, %3\n\tvpaddd %2, %0, %0\n\tvpaddd %3, %1, %1"
      : "+x"(sums[0].bits.raw), "+x"(sums[1].bits.raw), "=&x"(product), "+&x"(x.bits.raw)
      : "x"(weights[0].bits.raw), "x"(weights[1].bits.raw));
}
#endif

constexpr IntegerKernels kPairKernels = MakePairKernels<Pairs>();

}  // namespace

extern constexpr KernelTable kAvx2Kernels = MakeKernels<Avx2>("avx2", &kPairKernels);

}  // namespace sconce
