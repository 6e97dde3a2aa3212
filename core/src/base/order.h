/* Orderings: along a space-filling curve, and by group. */
#ifndef WLSENOR_BASE_ORDER_H
#define WLSENOR_BASE_ORDER_H

#include "base/call.h"

struct Keyed {
  uint64_t key;
  Index index;
};

/* Maps the points of a box to their places on the Morton curve. */
typedef struct {
  Vec3 corner;
  double scale;
} Curve;

enum { CURVE_BITS = 21 };

static inline Curve curve_through(Box box) {
  const double extent = vec_largest(vec_sub(box.high, box.low));
  return (Curve){box.low, extent > DBL_MIN * (1 << CURVE_BITS) ? (1 << CURVE_BITS) / extent : 0};
}

/* Puts two zeros between the bits of a 64-bit integer, or of each in a vector. */
#define SPREAD_BITS(bits)                                 \
  do {                                                    \
    (bits) = ((bits) | (bits) << 32) & 0x1f00000000ffff;  \
    (bits) = ((bits) | (bits) << 16) & 0x1f0000ff0000ff;  \
    (bits) = ((bits) | (bits) << 8) & 0x100f00f00f00f00f; \
    (bits) = ((bits) | (bits) << 4) & 0x10c30c30c30c30c3; \
    (bits) = ((bits) | (bits) << 2) & 0x1249249249249249; \
  } while (0)

/* NaN counts as 0. */
static inline uint64_t curve_spread(double coordinate) {
  uint64_t bits = (uint64_t)(int64_t)range_clamp((Range){0, (1 << CURVE_BITS) - 1}, coordinate);
  SPREAD_BITS(bits);
  return bits;
}

static inline uint64_t curve_key(Curve curve, Vec3 point) {
  const Vec3 p = vec_scale(vec_sub(point, curve.corner), curve.scale);
  return curve_spread(p.x) << 2 | curve_spread(p.y) << 1 | curve_spread(p.z);
}

/* How two keys differ: 1 more than the highest bit in which they do, or 0 if they are equal. */
static inline uint8_t curve_step(uint64_t a, uint64_t b) {
  return (uint8_t)(63 - __builtin_clzll((a ^ b) << 1 | 1));
}

/* Sorts by key, then by index, and drops the items whose index is NONE. The array is scratch
 * memory, and is replaced by a new one. */
WlsenorStatus sort_keyed(Call *call, Keyed **items, Index *count);
/* Sorts a short list in place. */
void sort_few_keyed(Keyed *items, Index count);

/* The points' places on a curve through them, sorted. In scratch memory. */
WlsenorStatus sort_points(Call *call, const Vec3 *points, Index count, Keyed **sorted);

/* Lists, for each group, the members that name it, in ascending order. Negative names none. */
WlsenorStatus group_by(Pool *pool, const Index *group_of, Index num_members, Index num_groups,
                       Lists *members);

/* Of disjoint sets, in which each member names another, and a root itself. */
static inline Index find_root(Index *parent, Index member) {
  while (parent[member] != member) member = parent[member] = parent[parent[member]];
  return member;
}

/* The lower root stays. */
static inline void unite_sets(Index *parent, Index a, Index b) {
  a = find_root(parent, a);
  b = find_root(parent, b);
  parent[index_max(a, b)] = index_min(a, b);
}

/* Replaces the lengths in start[1..count] by running totals. */
void lengths_to_starts(Index *start, Index count);

#endif
