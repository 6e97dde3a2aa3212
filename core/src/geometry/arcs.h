/* Polygons on the unit sphere whose edges are great circles or parallels. */
#ifndef WLSENOR_GEOMETRY_ARCS_H
#define WLSENOR_GEOMETRY_ARCS_H

#include "geometry/zones.h"

/* Each of two parallels may add two corners to each edge, but a convex polygon meets few so. */
enum { MAX_ARCS = 24, LENS_POINTS = 3 };

typedef struct {
  int count;
  Vec3 corner[MAX_ARCS];
  bool is_parallel[MAX_ARCS]; /* the edge to the next corner */
} Arcs;

/* An arc of the unit circle with this squared chord stays nearer to it than that. */
static inline double arc_bulge(double chord2) {
  return chord2 / 4;
}

/* Keeps the part within a zone. The polygon has only great circles. What is left may double back
 * along a parallel, which costs no area. */
void arcs_clip(Arcs *arcs, const Zone *zone);

/* A rule for the lens that an edge along a parallel adds to an anticlockwise polygon of great
 * circles. Its weights have the lens's sign. */
void arcs_make_lens_rule(Vec3 from, Vec3 to, QuadraturePoint rule[LENS_POINTS]);

#endif
