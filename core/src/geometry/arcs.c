#include "geometry/arcs.h"

static void add_corner(Arcs *arcs, Vec3 corner, bool is_parallel) {
  if (arcs->count == MAX_ARCS) return;
  arcs->corner[arcs->count] = corner;
  arcs->is_parallel[arcs->count++] = is_parallel;
}

static void copy_arcs(const Arcs *from, Arcs *to) {
  to->count = 0;
  for (int k = 0; k < from->count; k++) add_corner(to, from->corner[k], from->is_parallel[k]);
}

/* Keeps the part on the side of a great circle to which its normal points. */
static void halve(const Arcs *whole, Vec3 normal, Arcs *part) {
  part->count = 0;
  for (int k = 0; k < whole->count; k++) {
    const Vec3 a = whole->corner[k], b = whole->corner[k + 1 < whole->count ? k + 1 : 0];
    const double here = vec_dot(a, normal), there = vec_dot(b, normal);
    if (here >= 0) add_corner(part, a, false);
    if ((here < 0 && there > 0) || (here > 0 && there < 0))
      add_corner(part, vec_unit(vec_step(a, here / (here - there), vec_sub(b, a))), false);
  }
}

/* Adds the places where the great circle from a to b crosses the parallel. With t the tangent of
 * half the angle from a, they solve p t^2 - 2 q t + r = 0. The ends' sides settle how many there
 * are, so that rounding can only move a crossing. */
static void add_crossings(Arcs *arcs, Vec3 a, Vec3 b, double z, double side) {
  const bool is_in = side * (a.z - z) >= 0, changes = is_in != (side * (b.z - z) >= 0);
  const Vec3 chord = vec_sub(b, a);
  if (!changes && lesser(fabs(a.z - z), fabs(b.z - z)) > arc_bulge(vec_norm2(chord))) return;
  const Vec3 ahead = vec_unit(vec_step(chord, -vec_dot(a, chord), a));
  const Range edge = {0, sqrt(vec_norm2(chord) / vec_norm2(vec_add(a, b)))};
  const double p = a.z + z, q = ahead.z, r = z - a.z, discriminant = q * q - p * r;
  const bool turns_back =
      discriminant > 0 && q / p > 0 && q / p < edge.high && is_in != (side * p > 0);
  if (!changes && !turns_back) return;
  const double larger = q + copysign(sqrt(greater(discriminant, 0)), q);
  double root[2] = {larger != 0 ? r / larger : 0, larger / p};
  if (changes && fabs(root[1] - edge.high / 2) < fabs(root[0] - edge.high / 2)) root[0] = root[1];
  for (int k = 0; k < (changes ? 1 : 2); k++) {
    const double t = range_clamp(edge, root[k]);
    Vec3 crossing = vec_scale(vec_step(vec_scale(a, 1 - t * t), 2 * t, ahead), 1 / (1 + t * t));
    crossing.z = z;
    add_corner(arcs, crossing, is_in == (k == 0));
  }
}

/* Sutherland and Hodgman's step. Edges along the other parallel are wholly inside. */
static void clip_by_parallel(const Arcs *whole, double z, double side, Arcs *part) {
  if (side * z <= -1) {
    copy_arcs(whole, part);
    return;
  }
  part->count = 0;
  for (int k = 0; k < whole->count; k++) {
    const Vec3 a = whole->corner[k], b = whole->corner[k + 1 < whole->count ? k + 1 : 0];
    if (side * (a.z - z) >= 0) add_corner(part, a, whole->is_parallel[k]);
    if (!whole->is_parallel[k]) add_crossings(part, a, b, z, side);
  }
}

void arcs_clip(Arcs *arcs, const Zone *zone) {
  Arcs other;
  halve(arcs, normal_of_meridian(zone->west, 1), &other);
  halve(&other, normal_of_meridian(zone->east, -1), arcs);
  if (arcs->count < 3) arcs->count = 0;
  clip_by_parallel(arcs, zone->band.low, 1, &other);
  clip_by_parallel(&other, zone->band.high, -1, arcs);
}

/* The lens is thin, and its width a parabola, for which this is Gauss's rule. */
void arcs_make_lens_rule(Vec3 from, Vec3 to, QuadraturePoint rule[LENS_POINTS]) {
  static const double SHARE[LENS_POINTS] = {7.0 / 30, 8.0 / 15, 7.0 / 30},
                      NODE = 0.6546536707079771;
  const Vec3 chord = vec_sub(to, from);
  const double z = from.z, r2 = square(from.x) + square(from.y);
  const double across = from.x * chord.y - from.y * chord.x;
  const double along = r2 + from.x * to.x + from.y * to.y; /* their angle is half the span */
  const double area = 2 * (angle_of(z * across, along) - z * angle_of(across, along));
  for (int k = 0; k < LENS_POINTS; k++) {
    const Vec3 p = vec_step(from, (1 + (k - 1) * NODE) / 2, chord);
    /* Halfway from the great circle to the parallel, along the meridian. */
    const double flat2 = square(p.x) + square(p.y),
                 height = (z + p.z / sqrt(flat2 + square(p.z))) / 2;
    const double scale = flat2 > 0 ? sqrt(greater((1 - height) * (1 + height), 0) / flat2) : 0;
    rule[k] = (QuadraturePoint){{scale * p.x, scale * p.y, height}, SHARE[k] * area};
  }
}
