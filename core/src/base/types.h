/* The scalar and vector types that the whole core shares. */
#ifndef WLSENOR_BASE_TYPES_H
#define WLSENOR_BASE_TYPES_H

#include <assert.h>
#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "wlsenor.h"

/* Counts and numbers of points, faces, corners and sites. The public size limits keep three
 * times the largest within range. */
typedef int32_t Index;
enum { NONE = -1 };

#define PI 3.14159265358979323846

/* List i is item[start[i]] up to item[start[i + 1]]. */
typedef struct {
  Index *start, *item;
} Lists;

static inline Index list_length(const Lists *lists, Index i) {
  return lists->start[i + 1] - lists->start[i];
}

/* Unlike fmin and fmax, these compile to one instruction; they return b if either is NaN. */
static inline double lesser(double a, double b) {
  return a < b ? a : b;
}
static inline double greater(double a, double b) {
  return a > b ? a : b;
}
static inline double square(double a) {
  return a * a;
}
static inline Index index_min(Index a, Index b) {
  return a < b ? a : b;
}
static inline Index index_max(Index a, Index b) {
  return a > b ? a : b;
}
static inline bool is_index_below(int64_t index, int64_t count) {
  return (uint64_t)index < (uint64_t)count;
}
static inline bool is_float32(double a) {
  return fabs(a) <= FLT_MAX && (double)(float)a == a;
}

typedef struct {
  double low, high;
} Range;

static inline Range range_empty(void) {
  return (Range){INFINITY, -INFINITY};
}
/* NaN leaves the range as it is. */
static inline Range range_add(Range r, double a) {
  return (Range){lesser(a, r.low), greater(a, r.high)};
}
static inline Range range_union(Range a, Range b) {
  return (Range){lesser(a.low, b.low), greater(a.high, b.high)};
}
static inline Range range_intersection(Range a, Range b) {
  return (Range){greater(a.low, b.low), lesser(a.high, b.high)};
}
static inline Range range_widen(Range r, double margin) {
  return (Range){r.low - margin, r.high + margin};
}
static inline double range_width(Range r) {
  return r.high - r.low;
}
static inline double range_clamp(Range r, double a) {
  return lesser(greater(a, r.low), r.high);
}

/* Neumaier's compensated sum. */
typedef struct {
  double sum, error;
} Sum;

static inline void sum_add(Sum *s, double a) {
  const double t = s->sum + a;
  s->error += fabs(s->sum) >= fabs(a) ? (s->sum - t) + a : (a - t) + s->sum;
  s->sum = t;
}
static inline double sum_total(Sum s) {
  return s.sum + s.error;
}

typedef struct {
  double x, y, z;
} Vec3;

static inline Vec3 vec_add(Vec3 a, Vec3 b) {
  return (Vec3){a.x + b.x, a.y + b.y, a.z + b.z};
}
static inline Vec3 vec_sub(Vec3 a, Vec3 b) {
  return (Vec3){a.x - b.x, a.y - b.y, a.z - b.z};
}
static inline Vec3 vec_scale(Vec3 a, double s) {
  return (Vec3){a.x * s, a.y * s, a.z * s};
}
/* a + s b */
static inline Vec3 vec_step(Vec3 a, double s, Vec3 b) {
  return vec_add(a, vec_scale(b, s));
}
static inline double vec_dot(Vec3 a, Vec3 b) {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}
static inline Vec3 vec_cross(Vec3 a, Vec3 b) {
  return (Vec3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
static inline double vec_norm2(Vec3 a) {
  return vec_dot(a, a);
}
static inline double vec_norm(Vec3 a) {
  return sqrt(vec_dot(a, a));
}
static inline double vec_distance2(Vec3 a, Vec3 b) {
  return vec_norm2(vec_sub(a, b));
}
static inline double vec_component(Vec3 a, int axis) {
  const double all[3] = {a.x, a.y, a.z};
  return all[axis];
}
static inline double vec_largest(Vec3 a) {
  return greater(fabs(a.x), greater(fabs(a.y), fabs(a.z)));
}
/* The zero vector stays zero. */
static inline Vec3 vec_unit(Vec3 a) {
  const double length = vec_norm(a);
  return length > 0 ? vec_scale(a, 1 / length) : a;
}
static inline bool vec_equal(Vec3 a, Vec3 b) {
  return a.x == b.x && a.y == b.y && a.z == b.z;
}
static inline bool vec_is_finite(Vec3 a) {
  return isfinite(a.x) && isfinite(a.y) && isfinite(a.z);
}
static inline bool vec_is_float32(Vec3 a) {
  return is_float32(a.x) && is_float32(a.y) && is_float32(a.z);
}
/* Lexicographic order: the last resort in a tie, because it ignores numbering. */
static inline bool vec_precedes(Vec3 a, Vec3 b) {
  if (a.x != b.x) return a.x < b.x;
  return a.y != b.y ? a.y < b.y : a.z < b.z;
}

/* Orthonormal axes of a tangent plane. */
typedef struct {
  Vec3 u, v;
} Frame;

/* The frame normal to a unit vector (Duff et al., 2017). */
static inline Frame frame_of(Vec3 n) {
  const double sign = copysign(1, n.z), a = -1 / (sign + n.z), b = n.x * n.y * a;
  return (Frame){{1 + sign * n.x * n.x * a, sign * b, -sign * n.x},
                 {b, sign + n.y * n.y * a, -n.y}};
}

/* The frame that turns with its normal about the z axis, along which that must not lie. */
static inline Frame frame_east_north(Vec3 n) {
  const Vec3 east = vec_unit((Vec3){-n.y, n.x, 0});
  return (Frame){east, vec_cross(n, east)};
}

/* A rotation about the z axis. */
typedef struct {
  double cosine, sine;
} Turn;

static inline Vec3 vec_turn(Vec3 a, Turn turn) {
  return (Vec3){turn.cosine * a.x - turn.sine * a.y, turn.sine * a.x + turn.cosine * a.y, a.z};
}

/* atan2, by its series for the small angles that cells span. */
static inline double angle_of(double y, double x) {
  if (!(fabs(y) < x / 32)) return atan2(y, x);
  const double t = y / x, s = t * t;
  return t - t * s * (1.0 / 3 - s * (1.0 / 5 - s * (1.0 / 7 - s * (1.0 / 9 - s / 11))));
}

typedef struct {
  Vec3 low, high;
} Box;

static inline Box box_empty(void) {
  return (Box){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
}
static inline Box box_add(Box b, Vec3 p) {
  return (Box){{lesser(p.x, b.low.x), lesser(p.y, b.low.y), lesser(p.z, b.low.z)},
               {greater(p.x, b.high.x), greater(p.y, b.high.y), greater(p.z, b.high.z)}};
}
static inline Box box_join(Box a, Box b) {
  return (Box){
      {lesser(a.low.x, b.low.x), lesser(a.low.y, b.low.y), lesser(a.low.z, b.low.z)},
      {greater(a.high.x, b.high.x), greater(a.high.y, b.high.y), greater(a.high.z, b.high.z)}};
}
/* Infinite for an empty box. */
static inline double box_distance2(Box b, Vec3 p) {
  return square(greater(lesser(p.x, b.high.x), b.low.x) - p.x) +
         square(greater(lesser(p.y, b.high.y), b.low.y) - p.y) +
         square(greater(lesser(p.z, b.high.z), b.low.z) - p.z);
}

#endif
