#include "search/engines/instruction_sets.hpp"

#include <stdexcept>

#if defined(EPIMINE_X86) && defined(_MSC_VER)
#include <intrin.h>
#endif

namespace epimine {
namespace {

struct Build {
  const char* name;
  const KernelBuild* kernels;
};

std::vector<Build> detect() {
  std::vector<Build> builds{{"portable", &portable_kernels}};
#if defined(EPIMINE_X86) && defined(_MSC_VER)
  int basic[4], extended[4];
  __cpuid(basic, 1);
  __cpuidex(extended, 7, 0);
  const bool saves_vectors = (basic[2] >> 27 & 1) && (_xgetbv(0) & 6) == 6;
  if (saves_vectors && (extended[1] >> 5 & 1)) builds.push_back({"avx2", &avx2_kernels});
#elif defined(EPIMINE_X86)
  if (__builtin_cpu_supports("avx2")) builds.push_back({"avx2", &avx2_kernels});
  if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512vpopcntdq")) {
    builds.push_back({"avx512", &avx512_kernels});
  }
#endif
  return builds;
}

const std::vector<Build>& builds() {
  static const std::vector<Build> detected = detect();
  return detected;
}

}  // namespace

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const Build& build : builds()) names.emplace_back(build.name);
  return names;
}

const KernelBuild& bit_kernels(const std::string& name) {
  for (const Build& build : builds()) {
    if (name == build.name) return *build.kernels;
  }
  throw std::invalid_argument("this processor has no instruction set '" + name + "'");
}

}  // namespace epimine
