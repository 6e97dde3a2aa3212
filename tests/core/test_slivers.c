/* Rough point data on slivers and fans, as decimation and CAD meshers leave them. */
#include "driver.h"

enum { CELLS = 40 };

/* It takes a square lattice to itself, so only the faces are bad. */
static Point in_middle(Point p) {
  return sheared((Point){0.213 + 0.6 * p.x, 0.307 + 0.4 * p.y, 0});
}
static double front(Point p) {
  return tanh((p.x - 0.5 + 0.2 * p.y) * CELLS);
}

static double error_over_linear(Mesh source, Mesh target, Function exact) {
  const Outcome linear =
      remap(source, target, at_points(source, exact), with_method(WLSENOR_METHOD_LINEAR));
  return remap_error(source, target, exact) / rms_error(linear, target, exact);
}

static void nearer_nodes_sharpen_a_front(void) {
  const Mesh target = mapped(grid(53, 47), in_middle);
  for (int k = 0; k < 2; k++)
    CHECK_BELOW(error_over_linear(split(mapped(grid(CELLS, CELLS), sheared), k), target, front),
                0.25);
}

static double slope(Point p) {
  return 7 * p.x - 11 * p.y;
}

static void a_slope_under_noise_is_not_made_into_steps(void) {
  const Mesh source = split(mapped(grid(CELLS, CELLS), sheared), 0.5);
  const Mesh target = mapped(grid(53, 47), in_middle);
  const double height = 0.1;
  double *values = noise(source.num_points, 1);
  for (int p = 0; p < source.num_points; p++)
    values[p] = height * (values[p] - 0.5) + slope(source.points[p]);
  CHECK_BELOW(largest_error(remap(source, target, values, defaults()), target, slope), height);
}

/* From each point to the next, where they are close. */
static double largest_step(Outcome out, Mesh path) {
  double largest = 0;
  for (int p = 1; p < out.count; p++) {
    const Point a = path.points[p - 1], b = path.points[p];
    if (hypot(a.x - b.x, a.y - b.y) < 1e-4)
      largest = fmax(largest, fabs(out.values[p] - out.values[p - 1]));
  }
  return largest;
}

static Point on_short_path(Point p) {
  return (Point){0.4 + 0.1 * p.x, 0.47 + 0.07 * p.x + 1e-7 * p.y, 0};
}

/* The path crosses a few dozen faces, and many nodes come into reach and leave it. Values of 0 and
 * 1 leave the fits no say. */
static void no_node_comes_or_goes_at_once(void) {
  enum { STEPS = 80000 };
  const Mesh source = split(mapped(grid(CELLS, CELLS), sheared), 0.5);
  const Mesh path = without_faces(mapped(grid(STEPS, 1), on_short_path));
  double *values = noise(source.num_points, 1);
  for (int p = 0; p < source.num_points; p++) values[p] = round(values[p]);
  const Outcome out = remap(source, path, values, defaults());
  const double largest = largest_step(out, path);
  CHECK(largest > 0 && out.ranges[2] >= 0 && out.ranges[3] <= 1);
  CHECK_BELOW(largest, 0.005);
}

static void shares_on_slivers_still_sum_to_one(void) {
  const Mesh source = split(mapped(grid(CELLS, CELLS), sheared), 0.5);
  double *values = noise(3 * source.num_points, 1);
  for (double *v = values; v < values + (size_t)3 * source.num_points; v += 3) {
    const double sum = pow(v[0], 6) + pow(v[1], 6) + pow(v[2], 6);
    for (int c = 0; c < 3; c++) v[c] = pow(v[c], 6) / sum;
  }
  Settings settings = defaults();
  settings.field.num_components = 3;
  const Outcome out = remap(source, mapped(grid(31, 29), in_middle), values, settings);
  for (const double *v = out.values; v < out.values + (size_t)3 * out.count; v += 3) {
    CHECK_BELOW(fabs(v[0] + v[1] + v[2] - 1), 1e-13);
    CHECK(v[0] >= 0 && v[1] >= 0 && v[2] >= 0);
  }
}

/* A fine grid below y = 0, and above it a fan from its last point. */
static Mesh grid_beside_fan(void) {
  enum { ROWS = 8 };
  const Mesh fine = grid(CELLS, ROWS);
  Mesh mesh = empty_mesh(fine.num_points + 1, 4 * (fine.num_faces + CELLS));
  int64_t top[CELLS + 1] = {0};
  for (int p = 0; p < fine.num_points; p++) {
    mesh.points[p] = (Point){fine.points[p].x, (fine.points[p].y - 1) * ROWS / CELLS, 0};
    if (mesh.points[p].y == 0) top[lround(fine.points[p].x * CELLS)] = p;
  }
  mesh.points[fine.num_points] = (Point){0.5, 5, 0};
  for (int f = 0; f < fine.num_faces; f++) add_face(&mesh, 4, fine.corners + fine.offsets[f]);
  for (int k = 0; k < CELLS; k++)
    add_face(&mesh, 3, (int64_t[]){top[k], top[k + 1], fine.num_points});
  return mesh;
}

static Point in_fan(Point p) {
  return (Point){0.45 + 0.1 * p.x, 0.5 + 3 * p.y, 0};
}
static double noise_below_fan(Point p) {
  return p.y < 0 ? uniform(-1, 1) : 0;
}
static double zero(Point p) {
  return 0 * p.x;
}

/* The hub has no gradient, and those of the fine grid hold for a cell or two. */
static void a_gradient_raises_no_peak_on_the_way_to_a_hub(void) {
  const Mesh source = grid_beside_fan(), target = mapped(grid(50, 20), in_fan);
  const Outcome out = remap(source, target, at_points(source, noise_below_fan), defaults());
  CHECK_BELOW(rms_error(out, target, zero), 0.1);
}

static double bent_front(Point p) {
  return (p.x > 0.81 || p.y > 0) + 0.3 * p.x * p.x;
}
static Point across_fan(Point p) {
  return (Point){0.3 + 0.39 * p.x, 0.1 + 2.4 * p.y, 0};
}

/* The fits of the nodes on the left reach the hub without a miss. */
static void a_front_through_a_fan_is_limited(void) {
  const Mesh source = grid_beside_fan();
  const Mesh target = without_faces(mapped(grid(4000, 10), across_fan));
  const Outcome out = remap(source, target, at_points(source, bent_front), defaults());
  CHECK_BELOW(largest_step(out, target), 0.02);
}

static double far_front(Point p) {
  return p.y > 2;
}

/* The hub lies so far off that any plane can be made to pass through it. */
static void the_estimate_doubts_a_front_between_a_plateau_and_a_hub(void) {
  const Mesh source = grid_beside_fan(), target = mapped(grid(5, 20), in_fan);
  Settings settings = defaults();
  settings.error = NEW(double, target.num_points);
  const Outcome out = remap(source, target, at_points(source, far_front), settings);
  CHECK_BELOW(estimate_factor(out, settings.error, target, far_front), 3);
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
  RUN(nearer_nodes_sharpen_a_front);
  RUN(a_slope_under_noise_is_not_made_into_steps);
  RUN(no_node_comes_or_goes_at_once);
  RUN(shares_on_slivers_still_sum_to_one);
  RUN(a_gradient_raises_no_peak_on_the_way_to_a_hub);
  RUN(a_front_through_a_fan_is_limited);
  RUN(the_estimate_doubts_a_front_between_a_plateau_and_a_hub);
  RUN(the_estimate_finds_a_ridge_that_a_sliver_spans);
  return report_tests();
}
