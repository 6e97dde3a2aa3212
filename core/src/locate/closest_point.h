/* The closest point on one triangle or quadrilateral. */
#ifndef WLSENOR_LOCATE_CLOSEST_POINT_H
#define WLSENOR_LOCATE_CLOSEST_POINT_H

#include "mesh/surface.h"

/* Smaller weights are rounding: the point is on the edge, whichever face found it. */
static const double LEAST_WEIGHT = 1e-13;
/* More than the weights of a sliver may be off. */
static const double WEIGHT_ROUNDING = 1e-3;
enum { MAX_NEWTON_STEPS = 24 };

/* How far from a to b the closest point of that edge is. */
static inline double closest_share(Vec3 a, Vec3 b, Vec3 point) {
  const Vec3 edge = vec_sub(b, a);
  return range_clamp((Range){0, 1}, vec_dot(vec_sub(point, a), edge) / vec_norm2(edge));
}

/* The coordinates of d's projection on the plane of a and b. Cross products stay accurate in
 * slivers, where the normal equations would not. */
static inline void plane_coordinates(Vec3 a, Vec3 b, Vec3 d, double *s, double *t) {
  const Vec3 normal = vec_cross(a, b);
  const double inverse = 1 / vec_norm2(normal);
  *s = vec_dot(vec_cross(d, b), normal) * inverse;
  *t = vec_dot(vec_cross(a, d), normal) * inverse;
}

static inline bool inside_triangle(const Vec3 *p, Vec3 point, double weight[4]) {
  plane_coordinates(vec_sub(p[1], p[0]), vec_sub(p[2], p[0]), vec_sub(point, p[0]), &weight[1],
                    &weight[2]);
  weight[0] = 1 - weight[1] - weight[2];
  weight[3] = 0;
  return lesser(weight[0], lesser(weight[1], weight[2])) > LEAST_WEIGHT;
}

/* Gauss-Newton on the bilinear map, kept within the face. */
static inline bool inside_quadrilateral(const Vec3 *p, Vec3 point, double weight[4]) {
  const Vec3 a = vec_sub(p[1], p[0]), b = vec_sub(p[3], p[0]), goal = vec_sub(point, p[0]);
  const Vec3 twist = vec_sub(vec_sub(p[2], p[3]), a);
  const Range unit = {0, 1};
  double s = 0.5, t = 0.5;
  for (int step = 0; step < MAX_NEWTON_STEPS; step++) {
    const Vec3 along_s = vec_step(a, t, twist), along_t = vec_step(b, s, twist);
    double ds, dt;
    plane_coordinates(along_s, along_t, vec_step(vec_step(goal, -s, along_s), -t, b), &ds, &dt);
    const double next_s = range_clamp(unit, s + ds), next_t = range_clamp(unit, t + dt);
    const double moved = fabs(next_s - s) + fabs(next_t - t);
    s = next_s;
    t = next_t;
    const bool on_edge = s == 0 || s == 1 || t == 0 || t == 1;
    if (moved < (on_edge ? 1e-3 : 1e-12)) break;
  }
  weight[0] = (1 - s) * (1 - t);
  weight[1] = s * (1 - t);
  weight[2] = s * t;
  weight[3] = (1 - s) * t;
  return lesser(lesser(s, 1 - s), lesser(t, 1 - t)) > LEAST_WEIGHT;
}

static inline double closest_on_edges(const Facet *facet, Vec3 point, double weight[4]) {
  double best = INFINITY, best_share = 0;
  int best_edge = 0;
  for (int k = 0; k < facet->count; k++) {
    const Vec3 a = facet->corner[k], b = facet->corner[(k + 1) % 4];
    const double share = closest_share(a, b, point);
    const double distance2 = vec_norm2(vec_step(vec_sub(point, a), -share, vec_sub(b, a)));
    best_edge = distance2 < best ? k : best_edge;
    best_share = distance2 < best ? share : best_share;
    best = lesser(distance2, best);
  }
  if (best_share < LEAST_WEIGHT) best_share = 0;
  if (best_share > 1 - LEAST_WEIGHT) best_share = 1;
  weight[0] = weight[1] = weight[2] = weight[3] = 0;
  weight[best_edge] = 1 - best_share;
  weight[best_edge + 1 < facet->count ? best_edge + 1 : 0] = best_share;
  return best;
}

/* Whether the triangle is surely beyond the bound, by the weights of the point's projection: a
 * negative one is a share of the height over the opposite edge. */
static inline bool is_beside_triangle(const Vec3 *p, const double weight[4], double bound2) {
  const Vec3 a = vec_sub(p[1], p[0]), b = vec_sub(p[2], p[0]);
  const double edge2[3] = {vec_distance2(p[1], p[2]), vec_norm2(b), vec_norm2(a)};
  const double area2 = vec_norm2(vec_cross(a, b));
  bool is_beside = false;
  for (int k = 0; k < 3; k++) {
    const double outside = -weight[k] - WEIGHT_ROUNDING;
    is_beside |= outside * fabs(outside) * area2 > 2 * bound2 * edge2[k];
  }
  return is_beside;
}

/* Linear weights in a triangle, bilinear in a quadrilateral. Returns the squared distance, or
 * perhaps infinity if that is above bound2. */
static inline __attribute__((always_inline)) double
facet_closest_point(const Facet *facet, Vec3 point, double bound2, double weight[4]) {
  const Vec3 *p = facet->corner;
  if (facet->count == 3) {
    if (!inside_triangle(p, point, weight))
      return is_beside_triangle(p, weight, bound2) ? INFINITY
                                                   : closest_on_edges(facet, point, weight);
  } else if (!inside_quadrilateral(p, point, weight)) {
    return closest_on_edges(facet, point, weight);
  }
  Vec3 gap = vec_sub(point, p[0]);
  for (int k = 1; k < 4; k++) gap = vec_step(gap, -weight[k], vec_sub(p[k], p[0]));
  return vec_norm2(gap);
}

#endif
