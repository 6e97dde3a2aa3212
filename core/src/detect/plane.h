/* What a field does within one ring of a site: the plane through the site's value that fits its
 * neighbours best, and how well. All values are shares of the field's range. */
#ifndef WLSENOR_DETECT_PLANE_H
#define WLSENOR_DETECT_PLANE_H

#include "detect/thresholds.h"
#include "stencil/rings.h"
#include "stencil/vicinity.h"

/* Planes are fitted for runs of this many sites, by their numbers. */
enum { GROUP_SITES = 8 };

struct Plane {
  Vec3 gradient;
  Vec3 axis[2];    /* a step's products with these are its extent in cells */
  Range rise;      /* from the site to its neighbours, widened to hold 0 */
  double residual; /* RMS. Of order h^2 on a smooth field; infinite with under two neighbours. */
  double defect;   /* see find_defects */
  double size2;    /* about twice the square of a cell's length */
  double bend;     /* the RMS height of the neighbours over the tangent plane */
};

/* One component, and its planes where they are wanted. */
struct Planes {
  const Graph *graph;
  const Tuned *tuned;
  const double *value;
  const uint8_t *state; /* per site; NULL where none is irregular */
  double scale;         /* 1 over the range */
  Index *first; /* per group: the place of its first site's plane; blank ones if it has none */
  Plane *plane;
};

/* Without the planes. */
static inline Planes planes_of_field(const Call *call, const Graph *graph, const double *value,
                                     const uint8_t *state, double spread) {
  return (Planes){graph, call->tuned, value, state, 1 / spread, NULL, NULL};
}

/* Gives the vicinity's sites their planes, in scratch memory. Those of its last ring have no true
 * defect. NULL stands for all sites. */
WlsenorStatus planes_fit(Call *call, const Vicinity *vicinity, Planes *planes);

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

static inline Index planes_find(const Planes *planes, Index site) {
  return planes->first[(uint32_t)site / GROUP_SITES] + (Index)((uint32_t)site % GROUP_SITES);
}

static inline const Plane *plane_at(const Planes *planes, Index site) {
  return &planes->plane[planes_find(planes, site)];
}

/* For the `count` sites of the group that starts at `first`. */
void fit_planes(const Planes *planes, Index first, int count, Plane *group);

/* The rise along an edge that the mean of its ends' gradients leaves unexplained. */
static inline double edge_defect(const Planes *planes, Index site, Vec3 gradient, Index other) {
  const Vec3 both = vec_add(gradient, plane_at(planes, other)->gradient);
  return planes_rise(planes, site, other) - vec_dot(both, planes_step(planes, site, other)) / 2;
}

/* A site's defect is the RMS of that over its edges, up to LARGEST_DEFECT residuals. On an even
 * mesh it is of order h^3, where the residual is of order h^2. At a jump or a kink the two are
 * alike. */
void find_defects(const Planes *planes, Index first, int count, Plane *group);

/* As a flank. Its defect also feels a front two rings away, and vanishes on even meshes only. The
 * residual bounds it on both counts. */
static inline double plane_roughness(const Plane *plane) {
  return range_clamp((Range){UNEVEN_DEFECT * plane->residual, plane->residual}, plane->defect);
}

static inline double plane_swing(const Plane *plane) {
  return greater(plane->rise.high, -plane->rise.low);
}

/* The square of a step's length in cells, however stretched these are. */
static inline double plane_cells2(const Plane *plane, Vec3 step) {
  return square(vec_dot(plane->axis[0], step)) + square(vec_dot(plane->axis[1], step));
}

#endif
