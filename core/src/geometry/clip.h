/* The part of a target face that a source face covers, as a quadrature rule.
 *
 * The source face is projected along its node normals onto each target triangle and clipped there.
 * That part is then lifted with the target's shape, so the parts tile the target exactly. On a
 * plane or a sphere they tile the source as well. A zone clips the other face on the sphere. */
#ifndef WLSENOR_GEOMETRY_CLIP_H
#define WLSENOR_GEOMETRY_CLIP_H

#include "geometry/arcs.h"
#include "geometry/shape.h"

/* A target face, ready to be covered. */
typedef struct {
  const Shape *shape;
  Index face;
  double area; /* on the shape */
  Zone zone;   /* if it is one; else all that follows */
  int num_triangles;
  Triangle triangle[2];
  double flat_area;          /* of those */
  Vec3 corner[4], inward[4]; /* on a sphere: unit vectors, and the normals of its edges' planes */
} Window;

Window open_window(const Shape *target, Index face);

enum { MAX_PART_POINTS = MAX_ARCS * (2 * MAX_RULE_POINTS + LENS_POINTS) };

typedef struct {
  double share;      /* of the window; 0 where the faces do not overlap */
  double whole_area; /* 0, or else it is all of the source face, and has no points */
  int count;
  QuadraturePoint point[MAX_PART_POINTS]; /* some weights may be negative */
} Part;

/* `side` is 1 or -1 as the two faces should look the same way. With `spares`, a face on the
 * window's sphere that surely lies within it gets no rule, and the result is false. */
bool clip_face(const Window *window, const Shape *source, Index face, double side, int degree,
               bool spares, Part *part);

#endif
