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
    double sum = 0;
    for (int p = 0; p < out.count; p++) sum += settings.error[p] * settings.error[p];
    CHECK_BELOW(fabs(log(sqrt(sum / out.count) / rms_error(out, target, exact))), log(3));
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
  double sum = 0;
  for (int p = 0; p < out.count; p++) sum += settings.error[p] * settings.error[p];
  CHECK_BELOW(fabs(log(sqrt(sum / out.count) / rms_error(out, target, disc))), log(3));
}

/* Ripples of about four cells, which the mesh barely holds. */
static double ripples(Point p) {
  return sin(47 * p.x + 3 * sin(9 * p.y)) + sin(41 * p.y - 17 * p.x);
}

/* The two ends of an edge may agree by chance, where those of its neighbours do not. */
static void the_estimate_is_seldom_far_too_small(void) {
  const Mesh source = grid(30, 30), target = grid(60, 60);
  Settings settings = defaults();
  settings.error = NEW(double, target.num_points);
  const Outcome out = remap(source, target, at_points(source, ripples), settings);
  int misled = 0;
  for (int p = 0; p < out.count; p++)
    misled += fabs(out.values[p] - ripples(target.points[p])) > 4 * settings.error[p] + 1e-12;
  CHECK_BELOW((double)misled / out.count, 0.005);
}

enum { COLUMNS = 30, FINE_ROWS = 6, SLIVERS = 2 };
static const double SLIVER_WIDTH = 0.01;

static Point flattened(Point p) {
  return (Point){p.x, -(1 - p.y) * FINE_ROWS / COLUMNS, 0};
}

/* A fine grid below y = 0, and above it faces that span its whole width, as a decimation leaves. */
static Mesh grid_beside_slivers(void) {
  const Mesh fine = mapped(grid(COLUMNS, FINE_ROWS), flattened);
  const int left = fine.num_points;
  Mesh mesh = empty_mesh(left + 2 * SLIVERS + 2, 4 * (fine.num_faces + COLUMNS + SLIVERS + 1));
  int64_t top[COLUMNS + 1] = {0};
  for (int p = 0; p < left; p++) {
    mesh.points[p] = fine.points[p];
    if (fine.points[p].y == 0) top[lround(fine.points[p].x * COLUMNS)] = p;
  }
  for (int f = 0; f < fine.num_faces; f++) add_face(&mesh, 4, fine.corners + fine.offsets[f]);
  for (int row = 0; row <= SLIVERS; row++) {
    const int64_t p = left + 2 * row;
    mesh.points[p] = (Point){0, SLIVER_WIDTH * (row + 1), 0};
    mesh.points[p + 1] = (Point){1, SLIVER_WIDTH * (row + 1), 0};
    if (row < SLIVERS) add_face(&mesh, 4, (int64_t[]){p, p + 1, p + 3, p + 2});
  }
  for (int k = 0; k < COLUMNS; k++)
    add_face(&mesh, 3, (int64_t[]){top[k], top[k + 1], left + (2 * k >= COLUMNS)});
  add_face(&mesh, 3, (int64_t[]){top[COLUMNS / 2], left + 1, left});
  return mesh;
}

static Point in_first_sliver(Point p) {
  return (Point){p.x, SLIVER_WIDTH * (1.25 + p.y / 2), 0};
}
static double ridge(Point p) {
  return exp(-pow((p.x - 0.3) / 0.05, 2));
}

/* The sliver's own corners are all 0. */
static void the_estimate_finds_a_ridge_that_a_sliver_spans(void) {
  const Mesh source = grid_beside_slivers(), target = mapped(grid(100, 1), in_first_sliver);
  Settings settings = defaults();
  settings.error = NEW(double, target.num_points);
  const Outcome out = remap(source, target, at_points(source, ridge), settings);
  int num_wrong = 0;
  for (int p = 0; p < out.count; p++) {
    const double error = fabs(out.values[p] - ridge(target.points[p]));
    num_wrong += error > 0.3;
    if (error > 0.3) CHECK_BELOW(fabs(log(settings.error[p] / error)), log(3));
    if (target.points[p].x > 0.6) CHECK_BELOW(settings.error[p], 0.03);
  }
  CHECK(num_wrong > 10);
}

int main(void) {
  RUN(the_estimate_is_near_the_error_and_changes_no_value);
  RUN(the_estimate_doubts_the_edges_of_a_hub);
  RUN(the_estimate_is_seldom_far_too_small);
  RUN(the_estimate_finds_a_ridge_that_a_sliver_spans);
  return report_tests();
}
