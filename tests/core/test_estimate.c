/* The error estimate, beside the true error. */
#include "driver.h"

static double kinked(Point p) {
  return wave(p) + fabs(p.x + 0.3 * p.y - 0.6);
}

static void the_estimate_is_near_the_error_and_changes_no_value(void) {
  const Mesh source = jittered_grid(30), target = grid(61, 59);
  for (int k = 0; k < 8; k++) {
    const Function exact = k % 2 ? kinked : wave;
    Settings settings = with_method((WlsenorMethod)(k / 2));
    const Outcome plain = remap(source, target, at_points(source, exact), settings);
    settings.error = NEW(double, target.num_points);
    const Outcome out = remap(source, target, at_points(source, exact), settings);
    CHECK(largest_difference(out.values, plain.values, out.count) == 0);
    CHECK_BELOW(estimate_factor(out, settings.error, target, exact), 3);
  }
}

/* Round a pole the wider stencil of the second opinion is unhealthy, and has to be tried again. */
static void the_estimate_is_near_the_error_round_a_pole(void) {
  const Mesh target = cubed_sphere(41);
  for (int rows = 30; rows <= 60; rows += 15) {
    const Mesh source = lat_lon_sphere(rows);
    Settings settings = defaults();
    settings.error = NEW(double, target.num_points);
    const Outcome out = remap(source, target, at_points(source, f1), settings);
    CHECK_BELOW(estimate_factor(out, settings.error, target, f1), 3);
  }
}

static double disc(Point p) {
  return hypot(p.x, p.y) < 0.5;
}
static Point shrunk(Point p) {
  return (Point){0.3 * p.x, 0.3 * p.y, 0};
}

static void the_estimate_doubts_the_edges_of_a_hub(void) {
  const Mesh source = fan(30), target = mapped(source, shrunk);
  Settings settings = defaults();
  settings.error = NEW(double, target.num_points);
  const Outcome out = remap(source, target, at_points(source, disc), settings);
  CHECK_BELOW(estimate_factor(out, settings.error, target, disc), 3);
}

/* Ripples of about four cells, which the mesh barely holds. */
static double ripples(Point p) {
  return sin(47 * p.x + 3 * sin(9 * p.y)) + sin(41 * p.y - 17 * p.x);
}

/* The share of targets whose error is over so many times the estimate. */
static double share_misled(Mesh source, Mesh target, double times) {
  Settings settings = defaults();
  settings.error = NEW(double, target.num_points);
  const Outcome out = remap(source, target, at_points(source, ripples), settings);
  int misled = 0;
  for (int p = 0; p < out.count; p++)
    misled += fabs(out.values[p] - ripples(target.points[p])) > times * settings.error[p] + 1e-12;
  return (double)misled / out.count;
}

/* The two ends of an edge may agree by chance, and so may all the edges round a face. A normal
 * error exceeds three times its RMS at 0.27% of the targets. */
static void the_estimate_is_seldom_far_too_small(void) {
  CHECK_BELOW(share_misled(grid(30, 30), grid(60, 60), 4), 0.005);
  CHECK_BELOW(share_misled(jittered_grid(22), grid(71, 67), 3), 0.0027);
}

static double rippled_solid(Point p) {
  return ripples((Point){0.3 * p.x + 0.1 * p.z, 0.3 * p.y - 0.2 * p.z, 0});
}

/* The sides of a crease pool what they know, whichever of a point's copies they hold. */
static void the_estimate_across_creases_does_not_depend_on_the_numbering(void) {
  const Mesh box = cube(12), other = cube(17);
  Mesh target = empty_mesh(other.num_faces, 0);
  for (int f = 0; f < other.num_faces; f++) target.points[f] = face_center(other, f);
  const Mesh sources[2] = {box, flipped_soup(box)};
  double *estimate[2];
  for (int k = 0; k < 2; k++) {
    Settings settings = defaults();
    settings.error = estimate[k] = NEW(double, target.num_points);
    const Outcome out = remap(sources[k], target, at_points(sources[k], rippled_solid), settings);
    CHECK_BELOW(estimate_factor(out, estimate[k], target, rippled_solid), 3);
  }
  CHECK_BELOW(largest_difference(estimate[0], estimate[1], target.num_points), 1e-9);
}

/* Three sides meet at a corner of the box. Two disagree there, and the third has no value. */
static void a_missing_copy_of_a_torn_point_does_not_spread(void) {
  const Mesh box = cube(6), target = cube(11);
  double *values = NEW(double, box.num_points);
  for (int p = 0; p < box.num_points; p++) {
    const int side = p / (box.num_points / 6);
    values[p] = p == 0 ? NAN : side + box.points[p].x;
  }
  for (int k = 0; k < 8; k++) {
    Settings settings = with_method((WlsenorMethod)(k / 2));
    if (k % 2) settings.surface.feature_angle = 180;
    settings.error = NEW(double, target.num_points);
    const Outcome out = remap(box, target, values, settings);
    int lost = 0;
    for (int p = 0; p < out.count; p++) {
      lost += !out.valid[p];
      if (out.valid[p]) CHECK(isfinite(out.values[p]) && isfinite(settings.error[p]));
    }
    CHECK(lost == 1);
  }
}

int main(void) {
  RUN(the_estimate_is_near_the_error_and_changes_no_value);
  RUN(the_estimate_is_near_the_error_round_a_pole);
  RUN(the_estimate_doubts_the_edges_of_a_hub);
  RUN(the_estimate_is_seldom_far_too_small);
  RUN(the_estimate_across_creases_does_not_depend_on_the_numbering);
  RUN(a_missing_copy_of_a_torn_point_does_not_spread);
  return report_tests();
}
