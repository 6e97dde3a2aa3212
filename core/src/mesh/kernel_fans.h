/* Matches the half-edges round eight vertices at once. Part of kernel.c. */
#ifndef WLSENOR_MESH_KERNEL_FANS_H
#define WLSENOR_MESH_KERNEL_FANS_H

#include "base/simd_indices.h"
#include "mesh/kernel.h"

/* A corner at each vertex: the half-edges that leave and reach it, and their far ends. */
typedef struct {
  Indices out, to, in, from;
} Corners;

INLINE Indices pick_corner(const Indices vertex[4], Indices k) {
  return pick(k << 30, pick(k << 31, vertex[3], vertex[2]), pick(k << 31, vertex[1], vertex[0]));
}

INLINE void load_corners(const Index *vertices, const IndexLanes first, Indices out,
                         Corners *corners) {
  Indices vertex[4];
  load_quadruples(vertices, first, vertex);
  const Indices own = out & 3, last = 3 + (vertex[3] >> 31);
  const Indices next = (own + 1) & (own != last), previous = pick(own == 0, last, own - 1);
  *corners = (Corners){out, pick_corner(vertex, next), out - own + previous,
                       pick_corner(vertex, previous)};
}

/* Follows a list of rows from row 0 back to it. Both that and the result have 4 bits for each row.
 * Returns the rows in turn, and clears the lanes whose path is not one cycle of their size. */
INLINE Indices follow_fans(Indices previous, Indices size, int longest, Indices *is_closed) {
  Indices order = {0}, row = {0};
  for (int k = 1; k <= longest; k++) {
    row = previous >> 4 * row & 7;
    order = pick(size >= k, (Indices)_mm256_slli_epi32((__m256i)order, 4) | row, order);
    *is_closed &= (size < k) | ((row == 0) == (size == k));
  }
  return order;
}

static unsigned close_fans(Lists edges_from, const Index *vertices, Index first, Index *twins,
                           Index *lowest) {
  const Index *start = edges_from.start + first;
  const Indices size = INDICES(start + 1) - INDICES(start);
  Indices is_closed = (size >= 2) & (size <= LANES), list[LANES], out[LANES];
  const int longest = largest_lane(size & is_closed);
  UNROLL
  for (int k = 0; k < LANES; k++)
    list[k] = (Indices)_mm256_maskload_epi32(edges_from.item + start[k],
                                             (__m256i)(LANE < start[k + 1] - start[k]));
  transpose(list, out);

  Corners corner[LANES];
  IndexLanes face[LANES], twin[LANES];
  Indices least = LANE + first, previous = {0};
  for (int j = 0; j < longest; j++)
    INDICES(face[j]) = (out[j] = pick(size > j, out[j], out[0])) & ~3;
  for (int j = 0; j < longest; j++) {
    load_corners(vertices, face[j], out[j], &corner[j]);
    corner[j].from |= size <= j;
    least = lesser_indices(least, corner[j].to);
  }
  for (int j = longest - 1; j >= 0; j--) {
    Indices row = {0}, in = (Indices){0} + NONE;
    for (int i = 0; i < longest; i++) {
      const Indices is_twin = corner[i].from == corner[j].to;
      row = pick(is_twin, (Indices){0} + i, row);
      in = pick(is_twin, corner[i].in, in);
    }
    INDICES(twin[j]) = in;
    is_closed &= in >= 0;
    previous = previous << 4 | row;
  }
  IndexLanes order, closed_size;
  INDICES(order) = follow_fans(previous, size, longest, &is_closed);
  INDICES(closed_size) = size & is_closed;
  INDICES(lowest + first) = least;
  for (int j = 0; j < longest; j++) {
    const Index *edge = (const Index *)&out[j];
    UNROLL
    for (int k = 0; k < LANES; k++) twins[edge[k]] = twin[j][k];
  }
  UNROLL
  for (int k = 0; k < LANES; k++)
    _mm256_maskstore_epi32(
        edges_from.item + start[k], (__m256i)(LANE < closed_size[k]),
        _mm256_permutevar8x32_epi32((__m256i)list[k], (__m256i)(order[k] >> 4 * LANE)));
  return lane_bits(is_closed);
}

#endif
