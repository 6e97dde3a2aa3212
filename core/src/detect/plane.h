/* What a field does within one ring of a site: the plane through the site's value that fits its
 * neighbours best, and how well. All values are shares of the field's range. */
#ifndef WLSENOR_DETECT_PLANE_H
#define WLSENOR_DETECT_PLANE_H

#include "stencil/rings.h"

typedef struct {
  Index site;
  Range rise; /* from the site to its neighbours, widened to hold 0 */
  Vec3 gradient;
  double residual; /* RMS. Of order h^2 on a smooth field; infinite with under two neighbours. */
  double defect;   /* see plane_defect; negative until that is called */
  Vec3 axis[2];    /* a step's products with these are its extent in cells */
  double size2;    /* about twice the square of a cell's length */
  double bend;     /* the RMS height of the neighbours over the tangent plane */
} Plane;

enum { KEPT_PLANES = 2048 };

/* One thread's view of one component. Planes are fitted on demand, and the latest are kept. */
typedef struct {
  const Graph *graph;
  const double *value;
  const uint8_t *state; /* per site; NULL where none is irregular */
  double scale;         /* 1 over the range */
  Plane kept[KEPT_PLANES];
} Planes;

void planes_init(Planes *planes, const Graph *graph, const double *value, const uint8_t *state,
                 double spread);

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

void plane_fit(const Planes *planes, Index site, Plane *plane);

/* The pointer lasts until the next call. */
static inline Plane *plane_at(Planes *planes, Index site) {
  Plane *plane = &planes->kept[(uint32_t)site % KEPT_PLANES];
  if (plane->site != site) plane_fit(planes, site, plane);
  return plane;
}

/* The rise along an edge that the mean of its ends' gradients leaves unexplained. */
static inline double edge_defect(Planes *planes, Index site, Vec3 gradient, Index other) {
  const Vec3 both = vec_add(gradient, plane_at(planes, other)->gradient);
  return planes_rise(planes, site, other) - vec_dot(both, planes_step(planes, site, other)) / 2;
}

/* The RMS of that over the site's edges. On an even mesh it is of order h^3, where the residual is
 * of order h^2. At a jump or a kink the two are alike. */
double plane_defect(Planes *planes, Index site);

static inline double plane_swing(const Plane *plane) {
  return greater(plane->rise.high, -plane->rise.low);
}

/* The square of a step's length in cells, however stretched these are. */
static inline double plane_cells2(const Plane *plane, Vec3 step) {
  return square(vec_dot(plane->axis[0], step)) + square(vec_dot(plane->axis[1], step));
}

#endif
