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

/* With the sanitizers' checks in every copy, the unrolled kernels would take minutes to compile. */
#ifdef WLSENOR_SANITIZED
#define INLINE static __attribute__((unused))
#define UNROLL
#else
#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 32")
#endif

typedef double Real __attribute__((vector_size(WIDTH * 8), may_alias, aligned(8)));
typedef int64_t Mask __attribute__((vector_size(WIDTH * 8)));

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

/* base[index[lane]] in each lane. */
INLINE Real gather(const double *base, const Index *index) {
#if WIDTH == 8
  return _mm512_i32gather_pd(_mm256_loadu_si256((const __m256i *)index), base, 8);
#else
  Real result;
  UNROLL
  for (int k = 0; k < WIDTH; k++) result[k] = base[index[k]];
  return result;
#endif
}

typedef struct {
  Real x, y, z;
} Real3;

/* Whole loads and a transposition are three times as fast as three gathers. */
INLINE Real3 gather3(const Vec3 *vectors, const Index *index) {
#if WIDTH == 2
  const Vec3 a = vectors[index[0]], b = vectors[index[1]];
  return (Real3){{a.x, b.x}, {a.y, b.y}, {a.z, b.z}};
#else
  Real row[4];
  UNROLL
  for (int k = 0; k < 4; k++) {
    const __m256d low = _mm256_loadu_pd(&vectors[index[WIDTH == 8 ? k + (k & 2) : k]].x);
#if WIDTH == 8
    row[k] = _mm512_insertf64x4(_mm512_castpd256_pd512(low),
                                _mm256_loadu_pd(&vectors[index[k + (k & 2) + 2]].x), 1);
#else
    row[k] = low;
#endif
  }
#if WIDTH == 8
  const Real xz01 = _mm512_unpacklo_pd(row[0], row[1]), y01 = _mm512_unpackhi_pd(row[0], row[1]);
  const Real xz23 = _mm512_unpacklo_pd(row[2], row[3]), y23 = _mm512_unpackhi_pd(row[2], row[3]);
  return (Real3){_mm512_shuffle_f64x2(xz01, xz23, 0x88), _mm512_shuffle_f64x2(y01, y23, 0x88),
                 _mm512_shuffle_f64x2(xz01, xz23, 0xdd)};
#else
  const Real xz01 = _mm256_unpacklo_pd(row[0], row[1]), y01 = _mm256_unpackhi_pd(row[0], row[1]);
  const Real xz23 = _mm256_unpacklo_pd(row[2], row[3]), y23 = _mm256_unpackhi_pd(row[2], row[3]);
  return (Real3){_mm256_permute2f128_pd(xz01, xz23, 0x20), _mm256_permute2f128_pd(y01, y23, 0x20),
                 _mm256_permute2f128_pd(xz01, xz23, 0x31)};
#endif
#endif
}
INLINE Real3 real3_sub(Real3 a, Real3 b) {
  return (Real3){a.x - b.x, a.y - b.y, a.z - b.z};
}
INLINE Real real3_dot(Real3 a, Real3 b) {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}
#define AT3(lanes) ((Real3){AT((lanes)[0]), AT((lanes)[1]), AT((lanes)[2])})

#endif
