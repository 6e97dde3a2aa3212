#include "base/kernels.h"

int wlsenor_kernel_is_available(WlsenorKernel kernel) {
#ifdef __x86_64__
  const bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (kernel == WLSENOR_KERNEL_AVX2) return has_avx2;
  if (kernel == WLSENOR_KERNEL_AVX512)
    return has_avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
           __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw");
#endif
  return kernel == WLSENOR_KERNEL_AUTO || kernel == WLSENOR_KERNEL_LAPACK ||
         kernel == WLSENOR_KERNEL_PORTABLE;
}

WlsenorKernel kernels_resolve(WlsenorKernel choice) {
  if (choice != WLSENOR_KERNEL_AUTO) return choice;
  if (wlsenor_kernel_is_available(WLSENOR_KERNEL_AVX512)) return WLSENOR_KERNEL_AVX512;
  return wlsenor_kernel_is_available(WLSENOR_KERNEL_AVX2) ? WLSENOR_KERNEL_AVX2
                                                          : WLSENOR_KERNEL_PORTABLE;
}
