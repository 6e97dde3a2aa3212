/* Cell data that the mesh does not resolve, which are kriged. */
#include "driver.h"

enum { NUM_ROUTES = 3 };

/* Averages to averages, averages to points, and samples to samples. */
static Settings route(int k, WlsenorMethod method) {
  Settings settings = with_method(method);
  settings.remap.location = k == 2 ? WLSENOR_CELL_SAMPLES : WLSENOR_CELL_AVERAGES;
  if (k == 1) settings.remap.output = WLSENOR_OUTPUT_POINTS;
  return settings;
}

/* Over the cells of a plane mesh, from a much finer one. */
static double *means(Mesh mesh, Mesh fine, Function function) {
  Settings settings = with_method(WLSENOR_METHOD_LINEAR);
  settings.remap.output = WLSENOR_OUTPUT_CELLS;
  return remap(fine, mesh, at_points(fine, function), settings).values;
}

static double error_over_linear(Mesh source, Mesh target, Mesh fine, Function exact, int k) {
  const double *given = k == 2 ? at_centers(source, exact) : means(source, fine, exact);
  const double *wanted =
      k == 0 ? means(target, fine, exact) : (k == 1 ? at_points : at_centers)(target, exact);
  double squares[2] = {0, 0};
  for (int m = 0; m < 2; m++) {
    const Outcome out =
        remap(source, target, given, route(k, m ? WLSENOR_METHOD_LINEAR : WLSENOR_METHOD_WLS_ENO));
    for (int t = 0; t < out.count; t++) squares[m] += pow(out.values[t] - wanted[t], 2);
  }
  return sqrt(squares[0] / squares[1]);
}

static Point graded(Point p) {
  return (Point){expm1(2 * p.x) / expm1(2), 8 * expm1(5 * p.y) / expm1(5), 0};
}
/* Steep across the long cells and even along them, but for a feature among the short ones. */
static double stagnation_line(Point p) {
  return exp(-30 * p.x * p.x) * (1 - 0.7 * exp(-pow(p.y / 0.8, 2)) * cos(9 * p.y));
}

static void a_feature_is_not_carried_to_the_rim_of_a_graded_mesh(void) {
  const Mesh source = mapped(grid(14, 12), graded), target = mapped(grid(28, 24), graded);
  const Mesh fine = mapped(grid(112, 96), graded);
  for (int k = 0; k < NUM_ROUTES; k++)
    CHECK_BELOW(error_over_linear(source, target, fine, stagnation_line, k), 0.95);
}

static double smeared_front(Point p) {
  return tanh(14 * (p.x - 0.5 + 0.3 * p.y));
}
static Point uneven(Point p) {
  return (Point){p.x + 0.03 * sin(10 * PI * p.x), p.y + 0.025 * sin(12 * PI * p.y), 0};
}

static void a_front_among_uneven_cells_beats_linear(void) {
  const Mesh source = split(mapped(grid(17, 19), uneven), 0.5), fine = grid(120, 120);
  for (int k = 0; k < NUM_ROUTES; k++)
    CHECK_BELOW(error_over_linear(source, grid(41, 43), fine, smeared_front, k), 0.85);
}

static Point on_arc(Point p) {
  return (Point){(1 + 0.1 * p.y) * cos(p.x), (1 + 0.1 * p.y) * sin(p.x), 0};
}

/* The centres of a curved strip are nearly in line, so they tell nothing of a slope across it. */
static void no_slope_is_read_across_a_curved_strip(void) {
  enum { CELLS = 30, ACROSS = 4 };
  const Mesh source = mapped(grid(CELLS, 1), on_arc), target = mapped(grid(CELLS, ACROSS), on_arc);
  const Outcome out = remap(source, target, noise(CELLS, 1), route(0, WLSENOR_METHOD_WLS_ENO));
  double largest = 0;
  for (int t = 0; t < out.count; t++) {
    for (int s = 0; s < t; s++) {
      const Point a = face_center(target, s), b = face_center(target, t);
      if (fabs(atan2(a.y, a.x) - atan2(b.y, b.x)) < 1e-9)
        largest = fmax(largest, fabs(out.values[s] - out.values[t]));
    }
  }
  CHECK(largest > 0);
  CHECK_BELOW(largest, 0.1);
}

static Point before_edges(Point p) {
  return (Point){0.1 + 0.8 * p.x - 1e-9, 0.03 + 0.9 * p.y, 0};
}
static Point after_edges(Point p) {
  return (Point){0.1 + 0.8 * p.x + 1e-9, 0.03 + 0.9 * p.y, 0};
}

static void values_at_points_are_continuous_from_cell_to_cell(void) {
  const Mesh source = grid(20, 20), target = grid(16, 37);
  const double *values = noise(source.num_faces, 1);
  for (int k = 1; k < NUM_ROUTES; k++) {
    Settings settings = route(k, WLSENOR_METHOD_WLS_ENO);
    settings.remap.output = WLSENOR_OUTPUT_POINTS;
    const Outcome before = remap(source, mapped(target, before_edges), values, settings);
    const Outcome after = remap(source, mapped(target, after_edges), values, settings);
    CHECK_BELOW(largest_difference(before.values, after.values, before.count), 1e-6);
  }
}

static double ripples(Point p) {
  return sin(47 * p.x + 3 * sin(9 * p.y)) + sin(41 * p.y - 17 * p.x + 29 * p.z);
}

static void numbering_and_placement_do_not_matter(void) {
  const Mesh sources[] = {jittered_grid(16), split(cubed_sphere(8), 0.5)};
  const Mesh targets[] = {grid(23, 29), cubed_sphere(13)};
  for (int k = 0; k < 2 * NUM_ROUTES; k++) {
    const Settings settings = route(k / 2, WLSENOR_METHOD_WLS_ENO);
    const Mesh source = sources[k % 2], target = targets[k % 2];
    const Outcome plain = remap(source, target, at_centers(source, ripples), settings);
    int *order;
    const Mesh other = renumbered(source, &order);
    const Motion motion = random_motion((double[]){1e-3, 6.371e6, 1e20}[k % 3]);
    const Outcome out =
        remap(moved(other, motion), moved(target, motion), at_centers(other, ripples), settings);
    /* On a sphere, the quadrature of a cell depends a little on its first corner. */
    CHECK_BELOW(largest_difference(plain.values, out.values, out.count),
                k % 2 && k < 4 ? 2e-4 : 1e-8);
  }
}

static void shares_beside_a_mask_still_sum_to_one(void) {
  const Mesh source = jittered_grid(16), target = grid(23, 29);
  double *shares = noise(3 * source.num_faces, 3);
  for (int f = 0; f < source.num_faces; f++) {
    double *own = shares + (ptrdiff_t)3 * f;
    const double sum = ripples(face_center(source, f)) > 1.2 ? NAN : own[0] + own[1] + own[2];
    for (int c = 0; c < 3; c++) own[c] /= sum;
  }
  for (int k = 0; k < NUM_ROUTES; k++) {
    Settings settings = route(k, WLSENOR_METHOD_WLS_ENO);
    settings.field.num_components = 3;
    const Outcome out = remap(source, target, shares, settings);
    int valid = 0;
    for (int t = 0; t < out.count; t++) {
      const double *own = out.values + (ptrdiff_t)3 * t;
      if (!out.valid[t]) continue;
      valid++;
      CHECK_BELOW(fabs(own[0] + own[1] + own[2] - 1), 1e-11);
      CHECK(own[0] >= 0 && own[1] >= 0 && own[2] >= 0);
    }
    CHECK(2 * valid > out.count && valid < out.count);
  }
}

/* Waves of all lengths down to the fine cells', as in weather. */
static double eddies(Point p) {
  double sum = 0;
  for (int k = 1; k <= 24; k++)
    sum += sin(k * (p.x * sin(2.4 * k) + p.y * cos(2.4 * k) + p.z * sin(1.7 * k)) + k * k) / k;
  return sum;
}

static void a_refined_latitude_longitude_grid_beats_its_polynomials(void) {
  const Mesh source = lat_lon_sphere(24), fine = lat_lon_sphere(72);
  const double *exact = at_centers(fine, eddies), *area = cell_areas(fine);
  const double *given = remap(fine, source, exact, route(0, WLSENOR_METHOD_AREA_AVERAGE)).values;
  double squares[2] = {0, 0};
  for (int m = 0; m < 2; m++) {
    const Outcome out =
        remap(source, fine, given, route(0, m ? WLSENOR_METHOD_WLS : WLSENOR_METHOD_WLS_ENO));
    for (int t = 0; t < out.count; t++) squares[m] += area[t] * pow(out.values[t] - exact[t], 2);
    const Outcome back = remap(fine, source, out.values, route(0, WLSENOR_METHOD_AREA_AVERAGE));
    CHECK_BELOW(largest_difference(back.values, given, back.count), 1e-11);
  }
  CHECK_BELOW(sqrt(squares[0] / squares[1]), 0.95);
}

int main(void) {
  RUN(a_feature_is_not_carried_to_the_rim_of_a_graded_mesh);
  RUN(a_front_among_uneven_cells_beats_linear);
  RUN(no_slope_is_read_across_a_curved_strip);
  RUN(values_at_points_are_continuous_from_cell_to_cell);
  RUN(numbering_and_placement_do_not_matter);
  RUN(shares_beside_a_mask_still_sum_to_one);
  RUN(a_refined_latitude_longitude_grid_beats_its_polynomials);
  return report_tests();
}
