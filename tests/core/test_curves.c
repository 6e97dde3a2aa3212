/* Fronts as polylines. */
#include <string.h>

#include "driver.h"

enum { CELLS = 60 };

static Point point_of(const WlsenorCurves *curves, int64_t i) {
  return ((const Point *)curves->points)[i];
}

static double distance(Point a, Point b) {
  return hypot(hypot(a.x - b.x, a.y - b.y), a.z - b.z);
}

static double length_of(const WlsenorCurves *curves, int64_t k) {
  const int64_t first = curves->offsets[k], last = curves->offsets[k + 1] - 1;
  double sum = curves->is_closed[k] ? distance(point_of(curves, last), point_of(curves, first)) : 0;
  for (int64_t i = first; i < last; i++)
    sum += distance(point_of(curves, i), point_of(curves, i + 1));
  return sum;
}

/* Checks that just one curve lies all along the zeros of a distance function, and what it is. */
static void expect_curve(const WlsenorCurves *curves, Function gap, double within, int kind,
                         int is_closed, double length) {
  int count = 0;
  for (int64_t k = 0; k < curves->num_curves; k++) {
    double worst = 0;
    for (int64_t i = curves->offsets[k]; i < curves->offsets[k + 1]; i++)
      worst = fmax(worst, fabs(gap(point_of(curves, i))));
    if (worst > within) continue;
    count++;
    CHECK(curves->kind[k] == kind && curves->is_closed[k] == is_closed);
    CHECK_BELOW(fabs(length_of(curves, k) / length - 1), 0.07);
  }
  CHECK(count == 1);
}

static WlsenorCurves trace_function(Mesh mesh, Mesh flat, WlsenorLocation location, Function f) {
  Settings settings = defaults();
  settings.remap.location = location;
  double *values = NEW(double, flat.num_points + flat.num_faces);
  for (int i = 0; i < (location ? flat.num_faces : flat.num_points); i++)
    values[i] = f(location ? face_center(flat, i) : flat.points[i]);
  return trace(mesh, values, settings);
}

static double to_circle(Point p) {
  return hypot(p.x - 0.3, p.y - 0.68) - 0.17;
}
static double to_line(Point p) {
  return 0.96 * (p.y - 0.1) - 0.28 * p.x;
}
static double to_column(Point p) {
  return p.x - 0.753;
}

static double three_fronts(Point p) {
  const double speck = hypot(p.x - 0.6, p.y - 0.85) < 0.015;
  return (to_circle(p) < 0) + tanh(CELLS * to_line(p) / 1.5) + 2 * fabs(to_column(p)) + speck;
}

static void each_front_is_one_curve_within_an_edge(void) {
  for (int k = 0; k < 4; k++) {
    const Mesh mesh = k % 2 ? jittered_grid(CELLS) : grid(CELLS, CELLS);
    WlsenorCurves curves = trace_function(mesh, mesh, (WlsenorLocation)(k / 2), three_fronts);
    CHECK(curves.num_curves == 3);
    expect_curve(&curves, to_circle, 0.8 / CELLS, WLSENOR_JUMP, 1, 2 * PI * 0.17);
    expect_curve(&curves, to_line, 0.5 / CELLS, WLSENOR_JUMP, 0, 1 / 0.96);
    expect_curve(&curves, to_column, 1.0 / CELLS, WLSENOR_KINK, 0, 1);
    wlsenor_curves_release(&curves);
  }
}

static double to_other_line(Point p) {
  return 0.8 * (p.y - 0.75) + 0.6 * p.x;
}

static double crossing(Point p) {
  return (to_line(p) > 0) + 0.6 * (to_other_line(p) > 0) + 0.1 * wave(p);
}

static void fronts_go_straight_through_each_other(void) {
  const Mesh mesh = grid(CELLS, CELLS);
  for (int location = 0; location < 2; location++) {
    WlsenorCurves curves = trace_function(mesh, mesh, (WlsenorLocation)location, crossing);
    CHECK(curves.num_curves == 2);
    expect_curve(&curves, to_line, 1.0 / CELLS, WLSENOR_JUMP, 0, 1 / 0.96);
    expect_curve(&curves, to_other_line, 1.0 / CELLS, WLSENOR_JUMP, 0, 1.25);
    wlsenor_curves_release(&curves);
  }
}

static double colatitude;

static double to_parallel(Point p) {
  return atan2(hypot(p.x, p.y), p.z) - colatitude;
}

static void loops_close_on_the_sphere_and_carry_their_strength(void) {
  const Mesh mesh = cubed_sphere(40);
  WlsenorCurves curves = trace(mesh, at_points(mesh, f3), defaults());
  CHECK(curves.num_curves == 4);
  for (int k = 0; k < 4; k++) {
    colatitude = (double[]){0.87, PI / 2, 2.27, 2.83}[k];
    expect_curve(&curves, to_parallel, 0.03, k < 2 ? WLSENOR_KINK : WLSENOR_JUMP, 1,
                 2 * PI * sin(colatitude));
  }
  for (int64_t i = 0; i < curves.num_points; i++) {
    const Point p = point_of(&curves, i);
    CHECK_BELOW(fabs(distance(p, (Point){0, 0, 0}) - 1), 1e-3);
    if (p.z < -0.5) CHECK_BELOW(fabs(0.88 * curves.strength[i] - (p.z > -0.8 ? 0.2 : 0.12)), 1e-3);
  }
  wlsenor_curves_release(&curves);
}

static double to_plane(Point p) {
  return p.x + 0.1 * p.y - 0.13;
}
static double cut(Point p) {
  return to_plane(p) > 0;
}

static void a_curve_goes_round_creases(void) {
  const Mesh box = cube(20);
  for (int location = 0; location < 2; location++) {
    WlsenorCurves curves = trace_function(box, box, (WlsenorLocation)location, cut);
    CHECK(curves.num_curves == 1);
    expect_curve(&curves, to_plane, 0.1, WLSENOR_JUMP, 1, 8);
    for (int64_t i = 0; i < curves.num_points; i++)
      CHECK_BELOW(fabs(fmax(fabs(point_of(&curves, i).y), fabs(point_of(&curves, i).z)) - 1), 0.01);
    wlsenor_curves_release(&curves);
  }
}

static double shock_at_column(Point p) {
  return tanh(CELLS * to_column(p) / 1.5);
}

static void a_front_spans_a_strip(void) {
  for (int k = 0; k < 8; k++) {
    const Mesh strip = split(grid(CELLS, 1 + k % 2), k / 2 % 2);
    WlsenorCurves curves = trace_function(strip, strip, (WlsenorLocation)(k / 4), shock_at_column);
    CHECK(curves.num_curves == 1);
    expect_curve(&curves, to_column, 0.5 / CELLS, WLSENOR_JUMP, 0, 1);
    wlsenor_curves_release(&curves);
  }
}

static void numbering_and_repeated_records_change_nothing(void) {
  const Mesh mesh = jittered_grid(CELLS);
  int *order;
  const Mesh other = renumbered(mesh, &order);
  WlsenorCurves plain = trace(mesh, at_points(mesh, three_fronts), defaults());
  WlsenorFronts own = WLSENOR_FRONTS_INIT, twice = WLSENOR_FRONTS_INIT;
  CHECK(find_fronts(other, at_points(other, three_fronts), defaults(), &own) == WLSENOR_OK);
  twice.bytes = NEW(char, twice.num_bytes = 2 * own.num_bytes);
  for (int k = 0; k < 2; k++)
    memcpy((char *)twice.bytes + k * own.num_bytes, own.bytes, (size_t)own.num_bytes);
  WlsenorCurves curves = WLSENOR_CURVES_INIT;
  CHECK(wlsenor_curves_trace(&twice, NULL, &curves) == WLSENOR_OK);
  CHECK(curves.num_points == plain.num_points);
  if (curves.num_points == plain.num_points)
    CHECK_BELOW(largest_difference(curves.points, plain.points, 3 * (int)plain.num_points), 1e-10);
  wlsenor_curves_release(&curves);
  wlsenor_curves_release(&plain);

  WlsenorCall call = WLSENOR_CALL_INIT;
  twice.num_bytes -= 5;
  CHECK(wlsenor_curves_trace(&twice, &call, &curves) == WLSENOR_INVALID_ARGUMENT);
  CHECK(strstr(call.message, "damaged") && curves.points == NULL);
  twice.bytes = NULL;
  CHECK(wlsenor_curves_trace(&twice, &call, &curves) == WLSENOR_INVALID_ARGUMENT);
  wlsenor_fronts_release(&own);
}

static void a_smooth_field_has_no_curve(void) {
  const Mesh mesh = torus(30);
  WlsenorCurves curves = trace(mesh, at_points(mesh, wave), defaults());
  CHECK(curves.num_curves == 0 && curves.num_points == 0 && curves.offsets[0] == 0);
  wlsenor_curves_release(&curves);
}

static Point flattened(Point p) {
  return (Point){p.x, p.y, 0};
}

/* The two sides of a sheet meet at its rim, where neighbouring cells have the same centre. Each
 * side has a straight front, and the two reach the rim a few cells apart. */
static void a_jump_between_coincident_cells_has_a_place(void) {
  const Mesh globe = lat_lon_sphere(16);
  Settings settings = defaults();
  settings.surface.feature_angle = 180;
  for (int k = 0; k < 6; k++) {
    settings.remap.location = k % 2 ? WLSENOR_CELL_SAMPLES : WLSENOR_CELL_AVERAGES;
    const double gap = 0.1 * (1 + (k >> 1));
    double *values = NEW(double, globe.num_faces);
    for (int f = 0; f < globe.num_faces; f++) {
      const Point center = face_center(globe, f);
      values[f] = center.x > copysign(gap, center.z);
    }
    WlsenorCurves curves = trace(mapped(globe, flattened), values, settings);
    CHECK(curves.num_curves > 0);
    for (int64_t i = 0; i < curves.num_points; i++)
      CHECK_BELOW(fabs(curves.points[3 * i]), gap + 0.2);
    wlsenor_curves_release(&curves);
  }
}

int main(void) {
  RUN(each_front_is_one_curve_within_an_edge);
  RUN(fronts_go_straight_through_each_other);
  RUN(loops_close_on_the_sphere_and_carry_their_strength);
  RUN(a_curve_goes_round_creases);
  RUN(a_front_spans_a_strip);
  RUN(numbering_and_repeated_records_change_nothing);
  RUN(a_smooth_field_has_no_curve);
  RUN(a_jump_between_coincident_cells_has_a_place);
  return report_tests();
}
