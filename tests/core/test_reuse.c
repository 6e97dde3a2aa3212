/* What is worked out once and used again: the fit of a row of a latitude-longitude grid, the slots
 * of a cell's rows, the rows round a mask, and the stencils and fits of rough parts. None of it may
 * show in a result. */
#include <pthread.h>
#include <string.h>

#include "driver.h"

enum { ROWS = 24 };

static Settings for_cells(WlsenorMethod method, int degree) {
  Settings settings = with_method(method);
  settings.remap.location = WLSENOR_CELL_AVERAGES;
  settings.remap.degree = degree;
  return settings;
}

static double *rough_cells(Mesh mesh, double missing_share) {
  double *values = at_centers(mesh, f3);
  for (int f = 0; f < mesh.num_faces; f++)
    values[f] += uniform(0, 1) < missing_share ? NAN : uniform(0, 0.05);
  return values;
}

/* Turns the meridian at 180 degrees a little, so that the columns are no longer even. */
static Point to_uneven(Point p) {
  const double turn = p.x < 0 && fabs(p.y) < 1e-9 ? 0.01 : 0;
  return (Point){p.x * cos(turn) - p.y * sin(turn), p.x * sin(turn) + p.y * cos(turn), p.z};
}

static double is_outside_hole(Point p) {
  return p.x < 0.95;
}
static double is_below_cap(Point p) {
  return p.z < 0.9 && (p.y > 0 || p.z > -0.5);
}

static void a_row_fitted_once_gives_what_each_cell_would(void) {
  const Mesh globe = lat_lon_sphere(ROWS),
             target = moved(cubed_sphere(9),
                            (Motion){{{0.8, 0.6, 0}, {-0.6, 0.8, 0}, {0, 0, 1}}, 1, {0, 0, 0}});
  const Mesh sources[] = {globe, reversed(globe), cut_out(globe, is_outside_hole),
                          cut_out(globe, is_below_cap)};
  for (int k = 0; k < 12; k++) {
    const Mesh source = sources[k % 4];
    const double *values = rough_cells(source, k % 3 == 2 ? 0.01 : 0);
    Settings settings = for_cells(k == 5   ? WLSENOR_METHOD_LINEAR
                                  : k == 6 ? WLSENOR_METHOD_WLS
                                           : WLSENOR_METHOD_WLS_ENO,
                                  k < 8 ? 4 : (int[]){2, 3, 5, 6}[k - 8]);
    settings.call.num_threads = 1; /* else the memory depends on how they share the work */
    const Outcome even = remap(source, target, values, settings);
    const Outcome uneven = remap(mapped(source, to_uneven), target, values, settings);
    double largest = 0;
    int count = 0;
    for (int f = 0; f < target.num_faces; f++) {
      const Point center = face_center(target, f);
      if (center.x < 0.3 || fabs(center.z) > 0.6) continue;
      largest = fmax(largest, largest_difference(even.values + f, uneven.values + f, 1));
      count += even.valid[f];
      CHECK(even.degree[f] == uneven.degree[f] && even.marker[f] == uneven.marker[f]);
    }
    CHECK_BELOW(largest, 1e-8);
    CHECK(count > 50);
    CHECK(even.info.memory_used < uneven.info.memory_used);
    CHECK_BELOW(
        fabs(even.budgets[0][WLSENOR_BUDGET_RESULT] / even.budgets[0][WLSENOR_BUDGET_MAPPED] - 1),
        1e-13);
  }
}

/* In turn: noisy; with gaps; and whole numbers of one sign, which make plateaus and ties. */
static double *terraced_cells(Mesh mesh, int k) {
  double *values = rough_cells(mesh, k % 3 == 1 ? 0.02 : 0);
  for (int f = 0; f < mesh.num_faces && k % 3 == 2; f++) values[f] = fabs(round(3 * values[f]));
  return values;
}

/* The targets' meridians repeat after 3, 6, 12 and 2 of the source's. The uneven source has no
 * lattice, and the plain route limits one cell at a time. */
static void cells_that_are_cut_alike_give_what_each_would(void) {
  const Mesh source = lat_lon_sphere(ROWS);
  for (int k = 0; k < 12; k++) {
    const Mesh target = lat_lon_sphere((int[]){16, 20, 34, 60}[k % 4]);
    const double *values = terraced_cells(source, k);
    Settings settings = for_cells(WLSENOR_METHOD_WLS_ENO, k == 3 ? 6 : 4);
    const Outcome uneven = remap(mapped(source, to_uneven), target, values, settings);
    for (int kernel = WLSENOR_KERNEL_LAPACK; kernel <= WLSENOR_KERNEL_AVX512; kernel++) {
      settings.call.kernel = (WlsenorKernel)kernel;
      if (!wlsenor_kernel_is_available(settings.call.kernel)) continue;
      const Outcome even = remap(source, target, values, settings);
      double largest = 0;
      for (int f = 0; f < target.num_faces; f++)
        if (face_center(target, f).x > 0.3 && fabs(face_center(target, f).z) < 0.6)
          largest = fmax(largest, largest_difference(even.values + f, uneven.values + f, 1));
      CHECK_BELOW(largest, 1e-7);
      const double *budget = even.budgets[0];
      CHECK_BELOW(fabs(budget[WLSENOR_BUDGET_RESULT] / budget[WLSENOR_BUDGET_MAPPED] - 1), 1e-13);
    }
  }
}

typedef struct {
  WlsenorSurface *source, *target;
  WlsenorRemap *remap;
  WlsenorRemapInfo info;
} Pair;

static Pair open_pair(Mesh source, Mesh target, Settings settings) {
  const WlsenorMesh from = describe(source), to = describe(target);
  Pair pair = {.info = WLSENOR_REMAP_INFO_INIT};
  CHECK(wlsenor_surface_create(&from, NULL, &settings.call, &pair.source) == WLSENOR_OK);
  CHECK(wlsenor_surface_create(&to, NULL, &settings.call, &pair.target) == WLSENOR_OK);
  CHECK(wlsenor_remap_create(pair.source, pair.target, &settings.remap, &settings.call,
                             &pair.remap) == WLSENOR_OK);
  wlsenor_remap_get_info(pair.remap, &pair.info);
  return pair;
}

static void close_pair(Pair pair) {
  wlsenor_remap_destroy(pair.remap);
  wlsenor_surface_destroy(pair.source);
  wlsenor_surface_destroy(pair.target);
}

static WlsenorStatus apply(const Pair *pair, const double *values, WlsenorCall *call, double *out) {
  WlsenorField field = WLSENOR_FIELD_INIT;
  WlsenorResult result = WLSENOR_RESULT_INIT;
  field.values = values;
  field.num_tuples = pair->info.num_sources;
  result.values = out;
  return wlsenor_remap_apply(pair->remap, &field, NULL, call, &result);
}

/* The second source has cells with more pieces than share one list of slots. */
static void the_matrix_is_the_operator(void) {
  const Mesh sources[] = {lat_lon_sphere(ROWS), cubed_sphere(4)};
  const Mesh targets[] = {cubed_sphere(11), cubed_sphere(49)};
  for (int k = 0; k < 2; k++) {
    const Pair pair = open_pair(sources[k], targets[k], for_cells(WLSENOR_METHOD_WLS, 4));
    const double *values = rough_cells(sources[k], 0);
    double *direct = NEW(double, targets[k].num_faces),
           *product = NEW(double, targets[k].num_faces);
    WlsenorMatrix matrix = WLSENOR_MATRIX_INIT;
    CHECK(apply(&pair, values, NULL, direct) == WLSENOR_OK);
    CHECK(wlsenor_remap_get_matrix(pair.remap, NULL, &matrix) == WLSENOR_OK);
    const double *to = cell_areas(targets[k]), *from = cell_areas(sources[k]);
    double gained = 0;
    for (int t = 0; t < matrix.num_rows; t++) {
      for (int64_t j = matrix.offsets[t]; j < matrix.offsets[t + 1]; j++)
        product[t] += matrix.weights[j] * values[matrix.columns[j]];
      gained += to[t] * product[t];
    }
    for (int f = 0; f < sources[k].num_faces; f++) gained -= from[f] * values[f];
    CHECK_BELOW(largest_difference(direct, product, targets[k].num_faces), 1e-12);
    CHECK_BELOW(fabs(gained), 1e-11);
    wlsenor_matrix_release(&matrix);
    close_pair(pair);
  }
}

enum { MASKS = 3, TURNS = 12 };

typedef struct {
  const Pair *pair;
  double *const *values, *const *expected, *out;
  int first, num_wrong;
} Series;

static int cancel_late(void *calls_left, const char *phase, double fraction) {
  (void)phase, (void)fraction;
  return --*(int *)calls_left == 0;
}

/* Each step is first cancelled at another point. */
static void *run_series(void *context) {
  Series *series = context;
  const size_t bytes = (size_t)series->pair->info.num_targets * sizeof(double);
  for (int turn = 0; turn < TURNS; turn++) {
    const int mask = (series->first + turn / 2) % MASKS;
    int calls_left = 1 + turn;
    WlsenorCall call = WLSENOR_CALL_INIT;
    call.num_threads = 1;
    call.progress = cancel_late, call.user_data = &calls_left;
    if (turn % 4 == 0) (void)apply(series->pair, series->values[mask], &call, series->out);
    call.progress = NULL;
    series->num_wrong +=
        apply(series->pair, series->values[mask], &call, series->out) != WLSENOR_OK ||
        memcmp(series->out, series->expected[mask], bytes) != 0;
  }
  return NULL;
}

static void earlier_masks_leave_no_trace(void) {
  const Mesh source = lat_lon_sphere(ROWS), target = cubed_sphere(8);
  for (int k = 0; k < 3; k++) {
    Settings settings = defaults();
    settings.remap.location = (WlsenorLocation)k;
    double *values[MASKS], *expected[MASKS];
    for (int mask = 0; mask < MASKS; mask++) {
      values[mask] = NEW(double, source.num_points);
      for (int i = 0; i < source.num_points; i++)
        values[mask][i] = uniform(0, 1) < 0.05 * mask ? NAN : f3(source.points[i]);
      expected[mask] = remap(source, target, values[mask], settings).values;
    }
    const Pair pair = open_pair(source, target, settings);
    Series series[2];
    pthread_t other;
    for (int s = 0; s < 2; s++)
      series[s] = (Series){&pair, values, expected, NEW(double, pair.info.num_targets), s, 0};
    run_series(&series[0]);
    CHECK(pthread_create(&other, NULL, run_series, &series[1]) == 0);
    run_series(&series[0]);
    CHECK(pthread_join(other, NULL) == 0);
    CHECK(series[0].num_wrong == 0 && series[1].num_wrong == 0);
    close_pair(pair);
  }
}

static double front_place;
static double moving_front(Point p) {
  return wave(p) + tanh(40 * (p.x + 0.2 * p.y - front_place)) + (p.y > 0.8);
}

/* Each step finds some of its stencils and krigings stored, and makes the others. */
static void earlier_steps_leave_no_trace(void) {
  const Mesh sources[] = {jittered_grid(30), split(grid(30, 30), 0.5),
                          mapped(grid(30, 30), sheared)};
  for (int k = 0; k < 8; k++) {
    /* The last has more pieces in a cell than share their slots. */
    const Mesh source = k < 7 ? sources[k % 3] : lat_lon_sphere(6);
    const Mesh target = k < 7 ? grid(37, 41) : lat_lon_sphere(73);
    Settings settings = defaults();
    settings.remap.location = k < 3    ? WLSENOR_POINT_VALUES
                              : k != 6 ? WLSENOR_CELL_AVERAGES
                                       : WLSENOR_CELL_SAMPLES;
    if (k == 5) settings.remap.output = WLSENOR_OUTPUT_POINTS;
    const Pair pair = open_pair(source, target, settings);
    double *out = NEW(double, pair.info.num_targets);
    for (int step = 0; step < 7; step++) {
      front_place = 0.3 + 0.03 * step;
      const double *values = (k < 3 ? at_points : at_centers)(source, moving_front);
      const Outcome fresh = remap(source, target, values, settings);
      CHECK(apply(&pair, values, NULL, out) == WLSENOR_OK);
      CHECK(largest_difference(out, fresh.values, fresh.count) == 0);
    }
    close_pair(pair);
  }
}

/* Cells among their equals are not fitted, unless their rows have marks to gather. */
static void indicators_change_no_value_on_plateaus(void) {
  const Mesh source = lat_lon_sphere(ROWS), target = lat_lon_sphere(61);
  double *values = at_centers(source, wave);
  for (int f = 0; f < source.num_faces; f++)
    values[f] = face_center(source, f).x > 0.2 ? values[f] + 3 : 0.1;
  const Settings settings = for_cells(WLSENOR_METHOD_WLS_ENO, 4);
  const Outcome marked = remap(source, target, values, settings);
  const Pair pair = open_pair(source, target, settings);
  double *out = NEW(double, marked.count);
  CHECK(marked.num_marks > 0 && apply(&pair, values, NULL, out) == WLSENOR_OK);
  CHECK(largest_difference(out, marked.values, marked.count) == 0);
  for (int f = 0; f < target.num_faces; f++)
    if (face_center(target, f).x < 0) CHECK(out[f] == 0.1);
  close_pair(pair);
}

static Point to_bumps(Point p) {
  return (Point){p.x, p.y, p.x > 0.5 ? 0.02 * sin(40 * p.x) * sin(31 * p.y) : 0};
}
static Point to_ribbon(Point p) {
  return (Point){p.x, 0.02 * p.y, 0};
}
static Point to_graded(Point p) {
  return (Point){p.x, expm1(24 * p.y) / expm1(24), 0};
}

/* A kept fit comes back beside other companions than it was made with. The meshes have fits with
 * and without the height term, of many sizes, on a strip, and too ill-conditioned for the lanes. */
static void kept_fits_give_what_new_ones_would(void) {
  enum { WIDTH = 2, STEPS = 7 };
  const Mapping shapes[] = {to_bumps, to_ribbon, to_graded};
  const Mesh flat[] = {split(grid(24, 24), 0.3), grid(50, 1), grid(20, 20)};
  for (int k = 0; k < 3 * WLSENOR_KERNEL_AVX512; k++) {
    const Mesh source = mapped(flat[k % 3], shapes[k % 3]);
    const Mesh target = mapped(grid(19, 17), shapes[k % 3]);
    Settings settings = defaults();
    settings.call.kernel = (WlsenorKernel)(1 + k / 3);
    settings.field.num_components = WIDTH;
    if (!wlsenor_kernel_is_available(settings.call.kernel)) continue;
    const Pair pair = open_pair(source, target, settings);
    WlsenorField field = settings.field;
    WlsenorResult result = WLSENOR_RESULT_INIT;
    double *values = NEW(double, WIDTH *source.num_points);
    field.values = values, field.num_tuples = source.num_points;
    result.values = NEW(double, WIDTH *target.num_points);
    for (int step = 0; step < STEPS; step++) {
      for (int i = 0; i < WIDTH * source.num_points; i++)
        values[i] = fabs(source.points[i / WIDTH].x - 0.15 * step) < 0.25 ? uniform(-1, 1) : 0;
      CHECK(wlsenor_remap_apply(pair.remap, &field, NULL, &settings.call, &result) == WLSENOR_OK);
      if (step < STEPS - 3) continue;
      const Outcome fresh = remap(source, target, values, settings);
      CHECK(largest_difference(result.values, fresh.values, WIDTH * fresh.count) == 0);
    }
    close_pair(pair);
  }
}

static Point to_left(Point p) {
  return (Point){p.x / 2, p.y, 0};
}
static Point to_right(Point p) {
  return (Point){(1 + p.x) / 2, p.y, 0};
}

/* The copies of the seam's points are equal, differ by too little for a tear, or are torn. */
static void earlier_tears_leave_no_trace(void) {
  const Mesh half = split(grid(8, 16), 0.4), target = grid(37, 41);
  const Mesh source = joined(mapped(half, to_left), mapped(half, to_right));
  const Pair pair = open_pair(source, target, defaults());
  const double gaps[] = {0, 1e-7, 1};
  double *out = NEW(double, target.num_points);
  for (int step = 0; step < 18; step++) {
    front_place = 0.42 + 0.01 * step;
    double *values = at_points(source, moving_front);
    for (int p = 0; p < half.num_points; p++) values[p] += gaps[step % 3];
    const Outcome fresh = remap(source, target, values, defaults());
    CHECK(apply(&pair, values, NULL, out) == WLSENOR_OK);
    CHECK(largest_difference(out, fresh.values, fresh.count) == 0);
  }
  close_pair(pair);
}

/* The fits of these cells would take 250 MB, so some are kept and some are not. */
static void a_full_store_leaves_no_trace(void) {
  const Mesh source = grid(190, 190), target = grid(191, 193);
  Settings settings = for_cells(WLSENOR_METHOD_WLS_ENO, 2);
  const double *values = noise(source.num_faces, 1);
  const Pair pair = open_pair(source, target, settings);
  double *first = NEW(double, target.num_faces), *later = NEW(double, target.num_faces);
  for (int step = 0; step < 5; step++)
    CHECK(apply(&pair, values, NULL, step == 0 ? first : later) == WLSENOR_OK);
  CHECK(largest_difference(first, later, target.num_faces) == 0);
  close_pair(pair);
}

int main(void) {
  RUN(a_row_fitted_once_gives_what_each_cell_would);
  RUN(cells_that_are_cut_alike_give_what_each_would);
  RUN(the_matrix_is_the_operator);
  RUN(earlier_masks_leave_no_trace);
  RUN(earlier_steps_leave_no_trace);
  RUN(indicators_change_no_value_on_plateaus);
  RUN(kept_fits_give_what_new_ones_would);
  RUN(earlier_tears_leave_no_trace);
  RUN(a_full_store_leaves_no_trace);
  return report_tests();
}
