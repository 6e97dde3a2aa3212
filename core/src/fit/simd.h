/* One register of doubles, as wide as the instruction set that this file is compiled for. */
#ifndef WLSENOR_FIT_SIMD_H
#define WLSENOR_FIT_SIMD_H

#include "fit/batch.h"

#if defined(__AVX512F__)
#define WIDTH 8
#elif defined(__AVX2__)
#define WIDTH 4
#else
#define WIDTH 2
#endif
#if WIDTH > 2
#include <immintrin.h>
#endif

#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 32")

typedef double Real __attribute__((vector_size(WIDTH * 8), may_alias, aligned(8)));
typedef int64_t Mask __attribute__((vector_size(WIDTH * 8)));
typedef float Single __attribute__((vector_size(WIDTH * 4), may_alias, aligned(4)));

/* Loops over the registers that a batch's lanes take; AT is the current one's part of a Lanes. */
#define FOR_EACH_REGISTER for (int lane0 = 0; lane0 < LANES; lane0 += WIDTH)
#define AT(lanes) (*(Real *)((lanes) + lane0))

INLINE Real broadcast(double a) {
  return a - (Real){0};
}
INLINE Real real_abs(Real a) {
  return (Real)((Mask)a & INT64_MAX);
}
/* a where the mask is set, else b. */
INLINE Real choose(Mask mask, Real a, Real b) {
  return (Real)((mask & (Mask)a) | (~mask & (Mask)b));
}
INLINE Real or_zero(Mask mask, Real a) {
  return (Real)(mask & (Mask)a);
}

#if WIDTH == 8
INLINE Real real_min(Real a, Real b) {
  return _mm512_min_pd(a, b);
}
INLINE Real real_max(Real a, Real b) {
  return _mm512_max_pd(a, b);
}
INLINE Real real_sqrt(Real a) {
  return _mm512_sqrt_pd(a);
}
#elif WIDTH == 4
INLINE Real real_min(Real a, Real b) {
  return _mm256_min_pd(a, b);
}
INLINE Real real_max(Real a, Real b) {
  return _mm256_max_pd(a, b);
}
INLINE Real real_sqrt(Real a) {
  return _mm256_sqrt_pd(a);
}
#else
INLINE Real real_min(Real a, Real b) {
  return choose(a < b, a, b);
}
INLINE Real real_max(Real a, Real b) {
  return choose(a > b, a, b);
}
INLINE Real real_sqrt(Real a) {
  return (Real){sqrt(a[0]), sqrt(a[1])};
}
#endif

/* base[stride * index[lane]] in each lane. */
INLINE Real gather(const double *base, const Index *index, int stride) {
#if WIDTH == 8
  const __m256i offsets = _mm256_loadu_si256((const __m256i *)index);
  return _mm512_i32gather_pd(_mm256_mullo_epi32(offsets, _mm256_set1_epi32(stride)), base, 8);
#else
  Real result;
  UNROLL
  for (int k = 0; k < WIDTH; k++) result[k] = base[(ptrdiff_t)stride * index[k]];
  return result;
#endif
}

typedef struct {
  Real x, y, z;
} Real3;

INLINE Real3 gather3(const Vec3 *vectors, const Index *index) {
  const double *base = (const double *)vectors;
  return (Real3){gather(base, index, 3), gather(base + 1, index, 3), gather(base + 2, index, 3)};
}
INLINE Real3 real3_sub(Real3 a, Real3 b) {
  return (Real3){a.x - b.x, a.y - b.y, a.z - b.z};
}
INLINE Real real3_dot(Real3 a, Real3 b) {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}
#define AT3(lanes) ((Real3){AT((lanes)[0]), AT((lanes)[1]), AT((lanes)[2])})

#endif
