/* Bad input, cancellation, and the failure of each allocation in turn. */
#include <stdatomic.h>
#include <string.h>
#include <sys/mman.h>

#include "driver.h"

/* The linker sends the library's allocations through these. */
static atomic_long countdown, outstanding;

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names
void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void __real_free(void *memory);
void *__real_mmap(void *place, size_t size, int access, int flags, int file, off_t offset);
int __real_munmap(void *memory, size_t size);

static void *counted(void *memory) {
  outstanding += memory != NULL;
  return memory;
}
void *__wrap_malloc(size_t size) {
  return --countdown == 0 ? NULL : counted(__real_malloc(size));
}
void *__wrap_calloc(size_t count, size_t size) {
  return --countdown == 0 ? NULL : counted(__real_calloc(count, size));
}
void __wrap_free(void *memory) {
  outstanding -= memory != NULL;
  __real_free(memory);
}
void *__wrap_mmap(void *place, size_t size, int access, int flags, int file, off_t offset) {
  return --countdown == 0 ? MAP_FAILED
                          : counted(__real_mmap(place, size, access, flags, file, offset));
}
int __wrap_munmap(void *memory, size_t size) {
  outstanding--;
  return __real_munmap(memory, size);
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

static void expect(Mesh source, Mesh target, Settings settings, WlsenorStatus status,
                   const char *words) {
  Outcome out = prepare_outcome(target);
  try_remap(source, target, NEW(double, 1000), settings, &out);
  CHECK(out.status == status);
  CHECK(strstr(out.call.message, words) != NULL);
}

static void bad_meshes_are_named(void) {
  const Mesh good = grid(3, 3);
  expect(empty_mesh(0, 0), good, defaults(), WLSENOR_INVALID_MESH, "no points");
  expect(without_faces(good), good, defaults(), WLSENOR_INVALID_MESH, "no surface cells");
  Mesh bad = grid(3, 3);
  memset(bad.points, 0, (size_t)bad.num_points * sizeof(Point));
  expect(bad, good, defaults(), WLSENOR_INVALID_MESH, "no surface cells");
  bad.points[5].y = INFINITY;
  expect(good, bad, defaults(), WLSENOR_INVALID_MESH, "Point 5 has a non-finite");
  bad.corners[9] = 16;
  expect(bad, good, defaults(), WLSENOR_INVALID_MESH, "Face 2 uses point index 16");
  bad.corners[9] = -1;
  expect(bad, good, defaults(), WLSENOR_INVALID_MESH, "index -1");
  bad.offsets[2] = 1;
  expect(bad, good, defaults(), WLSENOR_INVALID_MESH, "ascend");
}

static void oversized_meshes_are_refused_unread(void) {
  WlsenorMesh mesh = WLSENOR_MESH_INIT;
  WlsenorCall call = WLSENOR_CALL_INIT;
  WlsenorSurface *surface;
  mesh.num_points = (int64_t)WLSENOR_MAX_POINTS + 1;
  CHECK(wlsenor_surface_create(&mesh, NULL, &call, &surface) == WLSENOR_TOO_LARGE);
  CHECK(surface == NULL && strstr(call.message, "500000000") != NULL);
}

#define EXPECT_REFUSED(member, value, words)                                                  \
  do {                                                                                        \
    Settings settings = defaults();                                                           \
    settings.member = value;                                                                  \
    expect(grid(3, 3), without_faces(grid(2, 2)), settings, WLSENOR_INVALID_ARGUMENT, words); \
  } while (0)

static void bad_options_are_named(void) {
  EXPECT_REFUSED(call.num_threads, -1, "num_threads");
  EXPECT_REFUSED(surface.feature_angle, NAN, "feature angle");
  EXPECT_REFUSED(surface.merge_tolerance, 2, "merge tolerance");
  EXPECT_REFUSED(remap.size, 0, "WlsenorRemapOptions");
  EXPECT_REFUSED(remap.degree, 7, "degree is 7");
  EXPECT_REFUSED(remap.sigma, 0.5, "Sigma");
  EXPECT_REFUSED(remap.maximum_distance, -1, "maximum distance");
  EXPECT_REFUSED(remap.conserve, 1, "no integral");
  EXPECT_REFUSED(remap.match_spheres, 1, "not on a sphere");
  EXPECT_REFUSED(detect.kappa, -1, "kappa");
  EXPECT_REFUSED(detect.minimum_strength, 5, "minimum strength");
  EXPECT_REFUSED(apply.eno_degree, 4, "ENO degree");
  EXPECT_REFUSED(field.num_components, 0, "components");
  EXPECT_REFUSED(field.whole_range, ((const double[]){0, INFINITY}), "whole_range is infinite");
  EXPECT_REFUSED(field.vector_kind, WLSENOR_TANGENT_VECTOR, "3 components");
}

static void a_shorter_struct_gets_the_defaults_for_the_rest(void) {
  const Mesh source = grid(9, 9), target = grid(7, 7);
  Settings settings = defaults();
  settings.remap.size = offsetof(WlsenorRemapOptions, degree);
  settings.remap.degree = 99;
  CHECK(remap(source, target, at_points(source, wave), settings).degree[27] == 4);
}

typedef struct {
  int calls_left;
  double last;
  int has_fallen;
} Watch;

static int watch(void *user_data, const char *phase, double fraction) {
  Watch *own = user_data;
  own->has_fallen |= (fraction < own->last && fraction > 0) || fraction > 1 || !*phase;
  own->last = fraction;
  return --own->calls_left == 0;
}

static void every_progress_report_can_cancel(void) {
  const Mesh source = cubed_sphere(16), target = lat_lon_sphere(24);
  const double *values = at_points(source, f3);
  Outcome out = prepare_outcome(target);
  Settings settings = defaults();
  settings.call.num_threads = 1;
  settings.call.progress = watch;
  int calls = 0;
  Watch own;
  do {
    own = (Watch){++calls, 0, 0};
    settings.call.user_data = &own;
    try_remap(source, target, values, settings, &out);
    CHECK(out.status == (own.calls_left == 0 ? WLSENOR_CANCELLED : WLSENOR_OK) && !own.has_fallen);
  } while (own.calls_left == 0);
  CHECK(calls > 15);
}

typedef struct {
  Mesh source, target;
  const double *values;
  Settings settings;
  Outcome out;
} Scene;

static WlsenorStatus run_remap(Scene *scene) {
  try_remap(scene->source, scene->target, scene->values, scene->settings, &scene->out);
  return scene->out.status;
}

static WlsenorStatus run_the_rest(Scene *scene) {
  const WlsenorMesh mesh = describe(scene->source);
  WlsenorSurface *surface = NULL;
  WlsenorDetector *detector = NULL;
  WlsenorRemap *own = NULL;
  WlsenorMatrix matrix = WLSENOR_MATRIX_INIT;
  WlsenorFronts fronts = WLSENOR_FRONTS_INIT;
  WlsenorCurves curves = WLSENOR_CURVES_INIT;
  WlsenorField field = WLSENOR_FIELD_INIT;
  WlsenorIndicators indicators = WLSENOR_INDICATORS_INIT;
  WlsenorCall *call = &scene->out.call;
  *call = scene->settings.call;
  field.values = scene->values;
  field.num_tuples = mesh.num_faces;
  WlsenorStatus status = wlsenor_surface_create(&mesh, NULL, call, &surface);
  if (!status) status = wlsenor_surface_measure_cells(surface, call, NULL, NULL);
  if (!status) status = wlsenor_detector_create(surface, WLSENOR_CELL_SAMPLES, call, &detector);
  if (!status) status = wlsenor_detector_apply(detector, &field, NULL, call, &indicators);
  if (!status) status = wlsenor_detector_find_fronts(detector, &field, NULL, call, &fronts);
  if (!status) status = wlsenor_curves_trace(&fronts, call, &curves);
  if (!status) status = wlsenor_remap_create(surface, surface, NULL, call, &own);
  if (!status) status = wlsenor_remap_get_matrix(own, call, &matrix);
  wlsenor_matrix_release(&matrix);
  wlsenor_curves_release(&curves);
  wlsenor_fronts_release(&fronts);
  wlsenor_remap_destroy(own);
  wlsenor_detector_destroy(detector);
  wlsenor_surface_destroy(surface);
  return status;
}

static void fail_each_allocation(WlsenorStatus (*run)(Scene *), Scene *scene) {
  const long before = outstanding;
  for (long turn = 1;; turn++) {
    countdown = turn;
    const WlsenorStatus status = run(scene);
    const int has_failed = countdown <= 0;
    countdown = 0;
    CHECK(outstanding == before);
    CHECK(status == (has_failed ? WLSENOR_OUT_OF_MEMORY : WLSENOR_OK));
    if (!has_failed) {
      CHECK(turn > 50);
      return;
    }
    CHECK(strstr(scene->out.call.message, "memory") != NULL);
  }
}

static Point to_dome(Point p) {
  return (Point){p.x, p.y, 0.3 * p.x * p.y};
}
static Point to_double(Point p) {
  return (Point){2 * p.x, 2 * p.y, 2 * p.z};
}

static void each_failed_allocation_gives_an_error_and_no_leak(void) {
  for (int k = 1; k < 5; k++) {
    Scene scene = {.settings = defaults()};
    const int is_sphere = k < 3;
    scene.source = flipped_soup(is_sphere ? cubed_sphere(4) : mapped(grid(5, 5), to_dome));
    scene.target =
        is_sphere ? mapped(lat_lon_sphere(6), to_double) : mapped(jittered_grid(4), to_dome);
    double *values = NEW(double, 3 * scene.source.num_points);
    for (int i = 0; i < 3 * scene.source.num_points; i++)
      values[i] = i % 53 == 7 ? NAN : uniform(0, 1);
    scene.values = values;
    scene.out = prepare_outcome(scene.target);
    scene.settings.call.num_threads = 1 + k % 2;
    scene.settings.remap.location = (WlsenorLocation)(k % 3);
    scene.settings.remap.conserve = 1;
    scene.settings.remap.match_spheres = is_sphere;
    scene.settings.field.num_components = is_sphere ? 2 : 3;
    scene.settings.field.vector_kind = is_sphere ? WLSENOR_EAST_NORTH : WLSENOR_TANGENT_VECTOR;
    fail_each_allocation(run_remap, &scene);
    if (k == 4) fail_each_allocation(run_the_rest, &scene);
  }
  Scene lattice = {lat_lon_sphere(9), cubed_sphere(2), .settings = defaults()};
  lattice.values = at_centers(lattice.source, f3);
  lattice.out = prepare_outcome(lattice.target);
  lattice.settings.remap.location = WLSENOR_CELL_AVERAGES;
  fail_each_allocation(run_remap, &lattice);
}

int main(void) {
  RUN(bad_meshes_are_named);
  RUN(oversized_meshes_are_refused_unread);
  RUN(bad_options_are_named);
  RUN(a_shorter_struct_gets_the_defaults_for_the_rest);
  RUN(every_progress_report_can_cancel);
  RUN(each_failed_allocation_gives_an_error_and_no_leak);
  return report_tests();
}
