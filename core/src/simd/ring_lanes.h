/* The neighbours of one site in each lane, and their planes. */
#ifndef WLSENOR_SIMD_RING_LANES_H
#define WLSENOR_SIMD_RING_LANES_H

#include "detect/plane.h"
#include "simd/lanes.h"

typedef struct {
  Index site[WIDTH], size[WIDTH], shortest, longest;
  const Index *list[WIDTH];
  Real3 center;
} Ring;

/* `site` must be filled. */
INLINE void ring_open(const Graph *graph, Ring *ring) {
  ring->shortest = INT32_MAX, ring->longest = 0;
  UNROLL
  for (int k = 0; k < WIDTH; k++) {
    ring->list[k] = graph->neighbors.item + graph->neighbors.start[ring->site[k]];
    ring->size[k] = list_length(&graph->neighbors, ring->site[k]);
    ring->shortest = index_min(ring->shortest, ring->size[k]);
    ring->longest = index_max(ring->longest, ring->size[k]);
  }
  ring->center = gather3(graph->position, ring->site);
}

/* Each lane's neighbour number j. Where it has none, or one that `state` calls irregular, the site
 * itself stands in, whose step and rise are 0. */
INLINE void ring_neighbors(const uint8_t *state, const Ring *ring, Index j, Index other[WIDTH]) {
  if (j < ring->shortest) {
    UNROLL
    for (int k = 0; k < WIDTH; k++) other[k] = ring->list[k][j];
  } else {
    UNROLL
    for (int k = 0; k < WIDTH; k++) { /* by a mask, since a branch would be mispredicted */
      const Index is_listed = -(j < ring->size[k]);
      other[k] = (ring->list[k][j & is_listed] & is_listed) | (ring->site[k] & ~is_listed);
    }
  }
  if (!state) return;
  UNROLL
  for (int k = 0; k < WIDTH; k++)
    if (state[other[k]] & SITE_IRREGULAR) other[k] = ring->site[k];
}

INLINE Real3 ring_steps(const Graph *graph, const Ring *ring, const Index other[WIDTH]) {
  return real3_sub(gather3(graph->position, other), ring->center);
}

/* A plane is read as vectors: its gradient, then its two axes. */
enum { PLANE_VECTORS = sizeof(Plane) / sizeof(Vec3) };
_Static_assert(sizeof(Plane) % sizeof(Vec3) == 0 && offsetof(Plane, gradient) == 0 &&
                   offsetof(Plane, axis) == sizeof(Vec3),
               "planes are gathered as vectors");

INLINE void find_planes(const Planes *planes, const Index site[WIDTH], Index place[WIDTH]) {
  UNROLL
  for (int k = 0; k < WIDTH; k++) place[k] = PLANE_VECTORS * planes_find(planes, site[k]);
}

INLINE Real3 gather_gradients(const Planes *planes, const Index site[WIDTH]) {
  Index place[WIDTH];
  find_planes(planes, site, place);
  return gather3((const Vec3 *)planes->plane, place);
}

typedef struct {
  Real3 axis[2];
} Axes;

INLINE Axes gather_axes(const Planes *planes, const Index site[WIDTH]) {
  Index place[WIDTH];
  find_planes(planes, site, place);
  const Vec3 *vectors = (const Vec3 *)planes->plane;
  return (Axes){{gather3(vectors + 1, place), gather3(vectors + 2, place)}};
}

/* plane_cells2, in lanes. */
INLINE Real axes_cells2(const Axes *axes, Real3 step) {
  const Real a = real3_dot(axes->axis[0], step), b = real3_dot(axes->axis[1], step);
  return a * a + b * b;
}

#endif
