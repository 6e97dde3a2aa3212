/* Each kernel.c is compiled once for every instruction set, and fills a table of functions. */
#ifndef WLSENOR_BASE_KERNELS_H
#define WLSENOR_BASE_KERNELS_H

#include "base/types.h"

/* A kernel works on this many items side by side, in one register or several. */
enum { LANES = 8 };
typedef double Lanes[LANES];
typedef Index IndexLanes[LANES];

static inline Vec3 lanes_vector(Lanes *lanes, int lane) {
  return (Vec3){lanes[0][lane], lanes[1][lane], lanes[2][lane]};
}

static inline void lanes_set_vector(Lanes *lanes, int lane, Vec3 vector) {
  lanes[0][lane] = vector.x, lanes[1][lane] = vector.y, lanes[2][lane] = vector.z;
}

/* The instruction set for a caller's choice. LAPACK replaces only the solve of a fit, and is paired
 * with the portable kernels. */
WlsenorKernel kernels_resolve(WlsenorKernel choice);

/* Defines `const Table *name_select(WlsenorKernel choice)`. */
#ifdef __x86_64__
#define DECLARE_KERNELS(Table, name)                                     \
  extern const Table name##_portable, name##_avx2, name##_avx512;        \
  static inline const Table *name##_select(WlsenorKernel choice) {       \
    const WlsenorKernel set = kernels_resolve(choice);                   \
    if (set == WLSENOR_KERNEL_AVX512) return &name##_avx512;             \
    return set == WLSENOR_KERNEL_AVX2 ? &name##_avx2 : &name##_portable; \
  }
#else
#define DECLARE_KERNELS(Table, name)                               \
  extern const Table name##_portable;                              \
  static inline const Table *name##_select(WlsenorKernel choice) { \
    (void)choice;                                                  \
    return &name##_portable;                                       \
  }
#endif

#endif
