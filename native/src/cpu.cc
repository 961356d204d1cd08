#include "cpu.h"

#if defined(_M_X64)
#include <intrin.h>
#endif

namespace sconce {

extern const KernelTable kScalarKernels, kAvx2Kernels, kAvx512Kernels, kNeonKernels;
extern const IntegerKernels kVnniKernels;

namespace {

#if defined(_M_X64) || defined(__x86_64__)
const KernelTable* Avx512Kernels(bool has_vnni) {
  static KernelTable table = kAvx512Kernels;
  table.integers = has_vnni ? &kVnniKernels : nullptr;
  return &table;
}
#endif

std::vector<const KernelTable*> Detect() {
  std::vector<const KernelTable*> tables;
#if defined(_M_X64)
  const auto has = [](unsigned long long bits, unsigned long long wanted) {
    return (bits & wanted) == wanted;
  };
  int basic[4], extended[4];
  __cpuid(basic, 1);
  __cpuidex(extended, 7, 0);
  constexpr unsigned kFmaAndXsave = 1u << 12 | 1u << 27, kAvx2 = 1u << 5, kVnni = 1u << 11;
  constexpr unsigned kAvx512 = 1u << 16 | 1u << 17 | 1u << 30 | 1u << 31;
  // The system must also save the wide registers when it switches threads.
  const unsigned long long saved = has(basic[2], kFmaAndXsave) ? _xgetbv(0) : 0;
  if (has(saved, 0xe6) && has(extended[1], kAvx512)) tables.push_back(Avx512Kernels(has(extended[2], kVnni)));
  if (has(saved, 0x06) && has(extended[1], kAvx2)) tables.push_back(&kAvx2Kernels);
#elif defined(__x86_64__)
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl")) {
    tables.push_back(Avx512Kernels(__builtin_cpu_supports("avx512vnni")));
  }
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) tables.push_back(&kAvx2Kernels);
#elif defined(__aarch64__) || defined(_M_ARM64)
  tables.push_back(&kNeonKernels);
#endif
  tables.push_back(&kScalarKernels);
  return tables;
}

}  // namespace

const std::vector<const KernelTable*>& AvailableKernels() {
  static const std::vector<const KernelTable*> tables = Detect();
  return tables;
}

}  // namespace sconce
