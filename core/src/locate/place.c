#include "locate/place.h"

static const Range UNIT = {0, 1};

/* The coordinates of d's projection on the plane of a and b. Cross products stay accurate in
 * slivers, where the normal equations would not. */
static void plane_coordinates(Vec3 a, Vec3 b, Vec3 d, double *s, double *t) {
  const Vec3 normal = vec_cross(a, b);
  const double inverse = 1 / vec_norm2(normal);
  *s = vec_dot(vec_cross(d, b), normal) * inverse;
  *t = vec_dot(vec_cross(a, d), normal) * inverse;
}

static bool is_inside_triangle(const Vec3 *p, Vec3 point, double weight[4]) {
  plane_coordinates(vec_sub(p[1], p[0]), vec_sub(p[2], p[0]), vec_sub(point, p[0]), &weight[1],
                    &weight[2]);
  weight[0] = 1 - weight[1] - weight[2];
  weight[3] = 0;
  return lesser(weight[0], lesser(weight[1], weight[2])) > LEAST_WEIGHT;
}

/* Gauss-Newton on the bilinear map, kept within the face. */
static bool is_inside_quadrilateral(const Vec3 *p, Vec3 point, double weight[4]) {
  const Vec3 a = vec_sub(p[1], p[0]), b = vec_sub(p[3], p[0]), goal = vec_sub(point, p[0]);
  const Vec3 twist = vec_sub(vec_sub(p[2], p[3]), a);
  double s = 0.5, t = 0.5;
  for (int step = 0; step < MAX_NEWTON_STEPS; step++) {
    const Vec3 along_s = vec_step(a, t, twist), along_t = vec_step(b, s, twist);
    double ds, dt;
    plane_coordinates(along_s, along_t, vec_step(vec_step(goal, -s, along_s), -t, b), &ds, &dt);
    const double next_s = range_clamp(UNIT, s + ds), next_t = range_clamp(UNIT, t + dt);
    const double moved = fabs(next_s - s) + fabs(next_t - t);
    s = next_s, t = next_t;
    const bool is_on_edge = lesser(s, t) == 0 || greater(s, t) == 1;
    if (moved < (is_on_edge ? LAST_STEP_ON_EDGE : LAST_STEP_INSIDE)) break;
  }
  weight[0] = (1 - s) * (1 - t);
  weight[1] = s * (1 - t);
  weight[2] = s * t;
  weight[3] = (1 - s) * t;
  return lesser(lesser(s, 1 - s), lesser(t, 1 - t)) > LEAST_WEIGHT;
}

static double closest_on_rim(const Facet *facet, Vec3 point, double weight[4]) {
  double least2 = INFINITY, share = 0;
  int edge = 0;
  for (int k = 0; k < facet->count; k++) {
    const Vec3 a = facet->corner[k], b = facet->corner[(k + 1) % 4];
    const double own = closest_on_edge(a, b, point);
    const double distance2 = vec_norm2(vec_step(vec_sub(point, a), -own, vec_sub(b, a)));
    if (distance2 < least2) least2 = distance2, edge = k, share = own;
  }
  if (share < LEAST_WEIGHT) share = 0;
  if (share > 1 - LEAST_WEIGHT) share = 1;
  memset(weight, 0, 4 * sizeof *weight);
  weight[edge] = 1 - share;
  weight[edge + 1 < facet->count ? edge + 1 : 0] = share;
  return least2;
}

double closest_on_facet(const Facet *facet, Vec3 point, double weight[4]) {
  const Vec3 *p = facet->corner;
  if (!(facet->count == 3 ? is_inside_triangle : is_inside_quadrilateral)(p, point, weight))
    return closest_on_rim(facet, point, weight);
  Vec3 gap = vec_sub(point, p[0]);
  for (int k = 1; k < 4; k++) gap = vec_step(gap, -weight[k], vec_sub(p[k], p[0]));
  return vec_norm2(gap);
}
