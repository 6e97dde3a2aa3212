/* Recognises points on a sphere. */
#include "mesh/surface.h"

/* Points lie on the sphere within this share of its radius: single precision, or seven printed
 * digits, with some room. */
static const double ON_SPHERE = 2e-6;
/* That tolerance must also be far below the cap's height, or any gentle bump would pass. */
static const double OF_HEIGHT = 1e-2;
/* Any four points lie on a sphere, and so do the corners of any box. */
enum { FEWEST_POINTS = 9 };
/* Most surfaces fail on a sample of this size, which saves reading the rest. */
enum { SAMPLE_SIZE = 512 };

/* The least-squares solution of |x|^2 = 2 c.x + k, about the mean of the points. */
static Sphere fit_sphere(const Vec3 *points, Index count, Index stride) {
  Vec3 mean = {0, 0, 0}, rows[3] = {{0, 0, 0}, {0, 0, 0}, {0, 0, 0}}, right = {0, 0, 0};
  const double used = count_chunks(count, stride);
  for (Index i = 0; i < count; i += stride) mean = vec_add(mean, vec_sub(points[i], points[0]));
  mean = vec_step(points[0], 1 / used, mean);
  for (Index i = 0; i < count; i += stride) {
    const Vec3 d = vec_sub(points[i], mean);
    rows[0] = vec_step(rows[0], d.x, d);
    rows[1] = vec_step(rows[1], d.y, d);
    rows[2] = vec_step(rows[2], d.z, d);
    right = vec_step(right, vec_norm2(d) / 2, d);
  }
  const Vec3 yz = vec_cross(rows[1], rows[2]), zx = vec_cross(rows[2], rows[0]);
  const Vec3 xy = vec_cross(rows[0], rows[1]);
  const double determinant = vec_dot(rows[0], yz), trace = rows[0].x + rows[1].y + rows[2].z;
  if (!(determinant > 1e-14 * trace * trace * trace)) return (Sphere){mean, 0};
  const Vec3 offset = vec_scale((Vec3){vec_dot(yz, right), vec_dot(zx, right), vec_dot(xy, right)},
                                1 / determinant);
  return (Sphere){vec_add(mean, offset), sqrt(vec_norm2(offset) + trace / used)};
}

static bool lies_on(Sphere sphere, const Vec3 *points, Index count, Index stride) {
  const double tolerance = 2 * ON_SPHERE * square(sphere.radius);
  double worst = 0, extent2 = 0;
  for (Index i = 0; i < count && worst <= tolerance; i += stride) {
    worst = greater(worst, fabs(vec_distance2(points[i], sphere.center) - square(sphere.radius)));
    extent2 = greater(extent2, vec_distance2(points[i], points[0]));
  }
  return sphere.radius > 0 && worst <= tolerance && worst <= OF_HEIGHT * extent2 / 4;
}

Sphere sphere_through(const Vec3 *points, Index count) {
  const Sphere none = {{0, 0, 0}, 0};
  if (count < FEWEST_POINTS) return none;
  const Index stride = count / SAMPLE_SIZE + 1;
  const Sphere trial = fit_sphere(points, count, stride);
  if (trial.radius > 0 && !lies_on(trial, points, count, stride)) return none;
  const Sphere fitted = fit_sphere(points, count, 1);
  if (!lies_on(fitted, points, count, 1)) return none;

  /* Prefer the origin as the centre: longitudes at the poles depend on its last bit. */
  if (vec_norm(fitted.center) > 1e3 * ON_SPHERE * fitted.radius) return fitted;
  Sum radii = {0, 0};
  for (Index i = 0; i < count; i++) sum_add(&radii, vec_norm(points[i]));
  const Sphere centered = {{0, 0, 0}, sum_total(radii) / count};
  return lies_on(centered, points, count, 1) ? centered : fitted;
}
