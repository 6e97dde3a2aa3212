/* What a field does within one ring of a site: the plane through the site's value that fits its
 * neighbours best, and how well. All values are shares of the field's range. */
#ifndef WLSENOR_DETECT_PLANE_H
#define WLSENOR_DETECT_PLANE_H

#include "stencil/rings.h"

struct Plane {
  Vec3 gradient;
  Vec3 axis[2];    /* a step's products with these are its extent in cells */
  Range rise;      /* from the site to its neighbours, widened to hold 0 */
  double residual; /* RMS. Of order h^2 on a smooth field; infinite with under two neighbours. */
  double defect;   /* see plane_with_defect; negative until that is called */
  double size2;    /* about twice the square of a cell's length */
  double bend;     /* the RMS height of the neighbours over the tangent plane */
};

/* Planes are fitted on demand, for a group of sites with consecutive numbers. The latest groups are
 * kept, and one that has been looked up outlasts so many more fits. */
enum { GROUP_SITES = 8, KEPT_GROUPS = 1024, LASTING_FITS = 16 };

/* One thread's view of one component. */
struct Planes {
  _Alignas(64) const Graph *graph;
  const Tuned *tuned;
  const double *value;
  const uint8_t *state; /* per site; NULL where none is irregular */
  double scale;         /* 1 over the range */
  int64_t num_fits;
  int64_t *fit_number; /* per group: that of its last fit */
  Plane *kept;         /* [KEPT_GROUPS][GROUP_SITES], filled in turn */
};

/* One for each thread, in scratch memory. */
WlsenorStatus planes_create(Call *call, const Graph *graph, const uint8_t *state, Planes **planes);

/* Turns to a component, and forgets all planes. */
void planes_read(Planes *planes, const double *value, double spread);

/* Runs `other` over the sites that share an element with `site`. */
#define FOR_NEIGHBORS(graph, site, other)                                               \
  for (Index other, i_##other = (graph)->neighbors.start[site],                         \
                    end_##other = (graph)->neighbors.start[(site) + 1];                 \
       i_##other < end_##other && ((other) = (graph)->neighbors.item[i_##other], true); \
       i_##other++)

static inline bool planes_can_read(const Planes *planes, Index site) {
  return !planes->state || !(planes->state[site] & SITE_IRREGULAR);
}

static inline double planes_rise(const Planes *planes, Index from, Index to) {
  return (planes->value[to] - planes->value[from]) * planes->scale;
}

static inline Vec3 planes_step(const Planes *planes, Index from, Index to) {
  return vec_sub(planes->graph->position[to], planes->graph->position[from]);
}

/* Neighbours lie on a line where their spread across it is below the root of this share. */
static const double COLLINEAR = 1e-14;

/* The square of an edge's length over the mean square of the neighbours' extent along it, in a row
 * of cells, among squares, and among equilateral triangles. */
static inline double edge_over_extent2(const Graph *graph, Index site) {
  const Index neighbors = list_length(&graph->neighbors, site);
  const Index elements = list_length(&graph->site_elements, site);
  if (neighbors <= 2) return 1;
  return neighbors > elements + 1 && neighbors <= 2 * elements + 1 ? 4.0 / 3 : 2;
}

/* Both work on the `count` sites of the group that starts at `first`. */
void fit_planes(const Planes *planes, Index first, int count, Plane *group);
void find_defects(Planes *planes, Index first, int count, double *defect);

/* These call them for a site's group, and keep the result. */
void planes_keep_group(Planes *planes, Index site);
void planes_keep_defects(Planes *planes, Index site);

/* The place of a site's plane in `kept`. */
static inline Index planes_find(Planes *planes, Index site) {
  const int64_t *number = &planes->fit_number[(uint32_t)site / GROUP_SITES];
  if (planes->num_fits - *number >= KEPT_GROUPS - LASTING_FITS) planes_keep_group(planes, site);
  return (Index)((uint64_t)*number % KEPT_GROUPS * GROUP_SITES + (uint32_t)site % GROUP_SITES);
}

static inline Plane *plane_at(Planes *planes, Index site) {
  return &planes->kept[planes_find(planes, site)];
}

/* The rise along an edge that the mean of its ends' gradients leaves unexplained. */
static inline double edge_defect(Planes *planes, Index site, Vec3 gradient, Index other) {
  const Vec3 both = vec_add(gradient, plane_at(planes, other)->gradient);
  return planes_rise(planes, site, other) - vec_dot(both, planes_step(planes, site, other)) / 2;
}

/* A site's defect is the RMS of that over its edges. On an even mesh it is of order h^3, where the
 * residual is of order h^2. At a jump or a kink the two are alike. */
static inline const Plane *plane_with_defect(Planes *planes, Index site) {
  const Plane *plane = plane_at(planes, site);
  if (!(plane->defect < 0)) return plane;
  planes_keep_defects(planes, site);
  return plane_at(planes, site);
}

static inline double plane_swing(const Plane *plane) {
  return greater(plane->rise.high, -plane->rise.low);
}

/* The square of a step's length in cells, however stretched these are. */
static inline double plane_cells2(const Plane *plane, Vec3 step) {
  return square(vec_dot(plane->axis[0], step)) + square(vec_dot(plane->axis[1], step));
}

#endif
