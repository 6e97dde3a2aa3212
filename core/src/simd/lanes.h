/* One register of doubles, as wide as the instruction set that this file is compiled for. */
#ifndef WLSENOR_SIMD_LANES_H
#define WLSENOR_SIMD_LANES_H

#include "simd/prefetch.h"

/* A tuned routine works on this many items side by side, in one register or several. It treats
 * every lane alike and alone, so that no result depends on its companions or on the threads. */
enum { LANES = 8 };
typedef double Lanes[LANES];
typedef Index IndexLanes[LANES];

static inline Vec3 lanes_vector(Lanes *lanes, int lane) {
  return (Vec3){lanes[0][lane], lanes[1][lane], lanes[2][lane]};
}

static inline void lanes_set_vector(Lanes *lanes, int lane, Vec3 vector) {
  lanes[0][lane] = vector.x, lanes[1][lane] = vector.y, lanes[2][lane] = vector.z;
}

/* IN_SET gives an external name the suffix of its instruction set. */

#if defined(WLSENOR_SET_avx512)
#define WIDTH 8
#define IN_SET(name) name##_avx512
#elif defined(WLSENOR_SET_avx2)
#define WIDTH 4
#define IN_SET(name) name##_avx2
#else
#define WIDTH 2
#define IN_SET(name) name##_portable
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

/* One bit for each lane. */
INLINE unsigned mask_bits(Mask mask) {
#if WIDTH == 8
  return _mm512_movepi64_mask((__m512i)mask);
#elif WIDTH == 4
  return (unsigned)_mm256_movemask_pd((__m256d)mask);
#else
  return (unsigned)((mask[0] & 1) | (mask[1] & 2));
#endif
}
INLINE unsigned bits_at_most(Real a, Real b) {
#if WIDTH == 8
  return _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ);
#else
  return mask_bits(a <= b);
#endif
}

INLINE Real load_integers(const Index *integers) {
  typedef Index Integers __attribute__((vector_size(WIDTH * 4), may_alias, aligned(4)));
#if WIDTH == 8
  return _mm512_cvtepi32_pd((__m256i) * (const Integers *)integers);
#else
  return __builtin_convertvector(*(const Integers *)integers, Real);
#endif
}

INLINE double sum_of_lanes(Real a) {
#if WIDTH == 8
  return _mm512_reduce_add_pd(a);
#elif WIDTH == 4
  return (a[0] + a[2]) + (a[1] + a[3]);
#else
  return a[0] + a[1];
#endif
}

INLINE double least_lane(Real a) {
#if WIDTH == 8
  return _mm512_reduce_min_pd(a);
#elif WIDTH == 4
  return lesser(lesser(a[0], a[2]), lesser(a[1], a[3]));
#else
  return lesser(a[0], a[1]);
#endif
}

/* base[index[lane]] in each lane. The gather instructions are slower than this. */
INLINE Real gather(const double *base, const Index *index) {
#if WIDTH == 8
  return (Real){base[index[0]], base[index[1]], base[index[2]], base[index[3]],
                base[index[4]], base[index[5]], base[index[6]], base[index[7]]};
#elif WIDTH == 4
  return (Real){base[index[0]], base[index[1]], base[index[2]], base[index[3]]};
#else
  return (Real){base[index[0]], base[index[1]]};
#endif
}

typedef struct {
  Real x, y, z;
} Real3;

typedef struct {
  Real3 xyz;
  Real w;
} Real4;

/* Four doubles from each lane's place. Whole loads and a transposition are three times as fast as
 * gathers. */
INLINE Real4 gather4(const double *const at[WIDTH]) {
#if WIDTH == 2
  return (Real4){{{at[0][0], at[1][0]}, {at[0][1], at[1][1]}, {at[0][2], at[1][2]}},
                 {at[0][3], at[1][3]}};
#else
  Real row[4];
  UNROLL
  for (int k = 0; k < 4; k++) {
    const __m256d low = _mm256_loadu_pd(at[WIDTH == 8 ? k + (k & 2) : k]);
#if WIDTH == 8
    row[k] =
        _mm512_insertf64x4(_mm512_castpd256_pd512(low), _mm256_loadu_pd(at[k + (k & 2) + 2]), 1);
#else
    row[k] = low;
#endif
  }
#if WIDTH == 8
  const Real xz01 = _mm512_unpacklo_pd(row[0], row[1]), yw01 = _mm512_unpackhi_pd(row[0], row[1]);
  const Real xz23 = _mm512_unpacklo_pd(row[2], row[3]), yw23 = _mm512_unpackhi_pd(row[2], row[3]);
  return (Real4){{_mm512_shuffle_f64x2(xz01, xz23, 0x88), _mm512_shuffle_f64x2(yw01, yw23, 0x88),
                  _mm512_shuffle_f64x2(xz01, xz23, 0xdd)},
                 _mm512_shuffle_f64x2(yw01, yw23, 0xdd)};
#else
  const Real xz01 = _mm256_unpacklo_pd(row[0], row[1]), yw01 = _mm256_unpackhi_pd(row[0], row[1]);
  const Real xz23 = _mm256_unpacklo_pd(row[2], row[3]), yw23 = _mm256_unpackhi_pd(row[2], row[3]);
  return (Real4){{_mm256_permute2f128_pd(xz01, xz23, 0x20),
                  _mm256_permute2f128_pd(yw01, yw23, 0x20),
                  _mm256_permute2f128_pd(xz01, xz23, 0x31)},
                 _mm256_permute2f128_pd(yw01, yw23, 0x31)};
#endif
#endif
}

/* The reverse, to places that lie `stride` apart. */
INLINE void scatter4(double *to, ptrdiff_t stride, Real4 four) {
#if WIDTH == 4
  const Real x = four.xyz.x, y = four.xyz.y, z = four.xyz.z;
  const Real xy[2] = {_mm256_unpacklo_pd(x, y), _mm256_unpackhi_pd(x, y)};
  const Real zw[2] = {_mm256_unpacklo_pd(z, four.w), _mm256_unpackhi_pd(z, four.w)};
  UNROLL
  for (int k = 0; k < 2; k++) {
    *(Real *)(to + k * stride) = _mm256_permute2f128_pd(xy[k], zw[k], 0x20);
    *(Real *)(to + (k + 2) * stride) = _mm256_permute2f128_pd(xy[k], zw[k], 0x31);
  }
#else
  UNROLL
  for (int k = 0; k < WIDTH; k++, to += stride)
    to[0] = four.xyz.x[k], to[1] = four.xyz.y[k], to[2] = four.xyz.z[k], to[3] = four.w[k];
#endif
}

/* It reads one double past each vector. */
INLINE Real3 gather3(const Vec3 *vectors, const Index *index) {
  const double *at[WIDTH];
  UNROLL
  for (int k = 0; k < WIDTH; k++) at[k] = &vectors[index[k]].x;
  return gather4(at).xyz;
}
INLINE Real3 broadcast3(Vec3 a) {
  return (Real3){broadcast(a.x), broadcast(a.y), broadcast(a.z)};
}
INLINE Real3 real3_sub(Real3 a, Real3 b) {
  return (Real3){a.x - b.x, a.y - b.y, a.z - b.z};
}
INLINE Real3 real3_add(Real3 a, Real3 b) {
  return (Real3){a.x + b.x, a.y + b.y, a.z + b.z};
}
INLINE Real3 real3_scale(Real3 a, Real s) {
  return (Real3){a.x * s, a.y * s, a.z * s};
}
INLINE Real3 real3_step(Real3 a, Real s, Real3 b) {
  return real3_add(a, real3_scale(b, s));
}
INLINE Real3 real3_cross(Real3 a, Real3 b) {
  return (Real3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
INLINE Real3 real3_choose(Mask mask, Real3 a, Real3 b) {
  return (Real3){choose(mask, a.x, b.x), choose(mask, a.y, b.y), choose(mask, a.z, b.z)};
}
INLINE Real real3_dot(Real3 a, Real3 b) {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}
/* frame_of, in lanes. */
INLINE void make_frames(Real3 n, Real3 *u, Real3 *v) {
  const Real sign = (Real)(((Mask)n.z & INT64_MIN) | (Mask)broadcast(1));
  const Real a = -1 / (sign + n.z), b = n.x * n.y * a;
  *u = (Real3){1 + sign * n.x * n.x * a, sign * b, -sign * n.x};
  *v = (Real3){b, sign + n.y * n.y * a, -n.y};
}
#define AT3(lanes) ((Real3){AT((lanes)[0]), AT((lanes)[1]), AT((lanes)[2])})
INLINE void store3(Lanes *lanes, int lane0, Real3 a) {
  AT(lanes[0]) = a.x, AT(lanes[1]) = a.y, AT(lanes[2]) = a.z;
}

#endif
