/* The curved surface that a mesh stands for, and quadrature on it.
 *
 * A flat face is lifted along its interpolated node normals: onto the sphere where there is one,
 * which makes its edges great circles, and elsewhere onto a quartic fit to the nodes round it. The
 * faces of a latitude-longitude grid are zones instead. */
#ifndef WLSENOR_GEOMETRY_SHAPE_H
#define WLSENOR_GEOMETRY_SHAPE_H

#include "fit/fit.h"
#include "geometry/zones.h"
#include "locate/place.h"

/* The height over a face. */
typedef struct {
  Vec3 center, normal;
  Relief relief;
  bool is_flat;
} Patch;

typedef struct {
  const Surface *surface;
  Sphere sphere;
  Patch *patches;  /* per face; NULL on a sphere, and where every face is part of a plane */
  KeptZone *zones; /* per face */
  bool has_zones, is_plane;
} Shape;

/* Uses the sphere if it has a radius. The shape is in scratch memory. */
WlsenorStatus shape_build(Call *call, const Surface *surface, Sphere sphere, Shape *shape);

/* Whether both are a plane or one sphere, where their faces can tile each other exactly. */
static inline bool shapes_agree(const Shape *a, const Shape *b) {
  return (a->is_plane && b->is_plane) ||
         (a->sphere.radius > 0 && a->sphere.radius == b->sphere.radius &&
          vec_equal(a->sphere.center, b->sphere.center));
}

static inline Zone shape_zone(const Shape *shape, Index face) {
  return zone_from_kept(&shape->zones[face]);
}

/* Moves a rule from the unit sphere to the shape's. */
static inline void shape_scale_rule(const Shape *shape, QuadraturePoint *rule, int count) {
  const Sphere sphere = shape->sphere;
  for (int q = 0; q < count; q++)
    rule[q] = (QuadraturePoint){vec_step(sphere.center, sphere.radius, rule[q].position),
                                square(sphere.radius) * rule[q].weight};
}

/* A flat triangle in a face, with the directions in which its corners are lifted. */
typedef struct {
  Vec3 corner[3], direction[3];
} Triangle;

/* Returns 1 or 2. */
int shape_split_face(const Shape *shape, Index face, Triangle triangles[2]);

Vec3 shape_lift(const Shape *shape, Index face, Vec3 point, Vec3 direction);

static inline int count_rule_points(int degree) {
  return degree <= 4 ? 6 : MAX_RULE_POINTS;
}

/* A rule of the given degree on the lifted triangle. Its weights sum to the area. */
void shape_make_rule(const Shape *shape, Index face, const Triangle *triangle, int degree,
                     QuadraturePoint *rule);

/* The same for a whole face. Returns the number of points: count_rule_points for each triangle. */
int shape_make_face_rule(const Shape *shape, Index face, int degree,
                         QuadraturePoint rule[2 * MAX_RULE_POINTS]);

/* The integral of each corner's linear or bilinear weight over the flat face. Returns their sum. */
double measure_corners(const Surface *surface, Index face, double area[4]);

/* Each corner's part of a flat face's area, with the face cut along the diagonal from its first
 * corner as Integrate Variables does. Returns the area. */
double measure_flat_corners(const Surface *surface, Index face, double area[4]);

static inline void interpolant_at_place(const Place *place, Interpolant *interpolant) {
  int count = 0;
  for (int k = 0; k < 4; k++) {
    if (place->weight[k] == 0) continue;
    interpolant->slot[count] = place->node[k];
    interpolant->weight[count++] = place->weight[k];
  }
  interpolant->count = count;
}

/* The origin of a fit to the nodes round a place. */
FitOrigin origin_at_place(const Graph *nodes, const Place *place, Vec3 position);

/* The normals of the curved surface at these origins, to fourth order. */
WlsenorStatus fit_normals(Call *call, const Surface *surface, const FitOrigin *origins, Index count,
                          Vec3 *normals);

#endif
