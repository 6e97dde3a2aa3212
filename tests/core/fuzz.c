/* libFuzzer target: arbitrary meshes, fields and options.
 *
 * Random bytes rarely make a mesh with room for a stencil, so the input starts from a regular one
 * and damages it. A call may refuse with a message; if it succeeds, its results must be sane. */
#include <stdlib.h>

#include "driver.h"

static const uint8_t *input;
static size_t left;

static int take(int count) {
  if (left == 0) return 0;
  left--;
  return *input++ % count;
}

static double take_number(void) {
  const double special[] = {0, 1, NAN, INFINITY, 1e20, -1e308, 1e308, 1e-300, 1e35, 1e-38};
  const int kind = take(4);
  if (kind == 0) return special[take(10)];
  if (kind == 1) return ldexp(take(256) - 128, take(128) - 96);
  return (take(256) - 128) / 64.0;
}

static void damage(Mesh *mesh) {
  const int corners = (int)mesh->offsets[mesh->num_faces];
  Point *point = &mesh->points[take(mesh->num_points)];
  const int kind = take(8), face = take(mesh->num_faces);
  if (kind == 0) ((double *)point)[take(3)] = take_number();
  if (kind == 1) ((double *)point)[take(3)] += take_number() / 16;
  if (kind == 2) *point = mesh->points[take(mesh->num_points)];
  if (kind == 3 || kind == 4)
    mesh->corners[take(corners)] = take(mesh->num_points + 2) - (kind == 4);
  if (kind == 5 && face > 0) mesh->offsets[face] += take(9) - 4;
  if (kind == 6 && face > 0) mesh->offsets[face] = mesh->offsets[face - 1];
  if (kind == 7) {
    const int axis = take(3);
    const double factor = take_number();
    for (int p = 0; p < mesh->num_points; p++) ((double *)&mesh->points[p])[axis] *= factor;
  }
}

static Mesh take_mesh(void) {
  const int size = 1 + take(7), kind = take(6);
  Mesh mesh = kind == 0   ? grid(size, 1 + take(7))
              : kind == 1 ? cubed_sphere(1 + size / 2)
              : kind == 2 ? lat_lon_sphere(1 + size)
              : kind == 3 ? torus(1 + size)
              : kind == 4 ? cube(1 + size / 3)
                          : fan(3 + 6 * size);
  if (take(3) == 1) mesh = split(mesh, 0.7);
  if (take(8) == 1) mesh = joined(mesh, reversed(mesh));
  if (take(8) == 1) mesh = flipped_soup(mesh);
  for (int count = take(24); count > 0; count--) damage(&mesh);
  return take(16) == 1 ? without_faces(mesh) : mesh;
}

static Settings take_settings(void) {
  Settings settings = defaults();
  settings.call.num_threads = 1;
  settings.call.kernel = take(4) == 1 ? WLSENOR_KERNEL_LAPACK : WLSENOR_KERNEL_AUTO;
  settings.surface.feature_angle = (double[]){40, 0, 100, 180}[take(4)];
  settings.surface.merge_tolerance = (double[]){1e-3, 0, 0.25}[take(3)];
  settings.remap.location = (WlsenorLocation)take(3);
  settings.remap.method = (WlsenorMethod)(take(2) * take(5));
  settings.remap.degree = 1 + (3 + take(6)) % 6;
  settings.remap.weights = (WlsenorWeights)take(4);
  settings.remap.maximum_distance = take(4) == 1 ? take_number() : 0;
  settings.remap.conserve = take(3) == 1;
  settings.remap.match_spheres = take(16) == 1;
  settings.detect.detector = (WlsenorDetectorKind)take(2);
  settings.apply.eno_degree = 1 + take(3);
  settings.apply.bounds = (WlsenorBounds)take(4);
  settings.field.vector_kind = (WlsenorVectorKind)(take(2) * take(3));
  settings.field.num_components = (int[]){1 + take(2), 3, 2}[settings.field.vector_kind];
  settings.field.missing_value = take(4) == 1 ? take_number() : NAN;
  settings.remap.minimum_coverage = (double[]){0.5, 0, 1}[take(3)];
  settings.remap.normalization = (WlsenorNormalization)(take(4) == 1);
  settings.remap.extrapolation = (WlsenorExtrapolation)(take(4) == 1);
  settings.remap.output = (WlsenorOutput)(take(2) * take(3));
  settings.remap.integral = (WlsenorIntegral)take(2);
  settings.field.quantity = (WlsenorQuantity)(settings.field.vector_kind ? 0 : take(2) * take(4));
  settings.remap.amounts = settings.field.quantity == WLSENOR_QUANTITY_AMOUNT;
  if (settings.remap.amounts && take(2)) settings.field.num_components = 3;
  return settings;
}

static void require(int condition) {
  if (!condition) abort();
}

static void check_outcome(const Outcome *out, Settings settings, int num_tuples) {
  require((out->status == WLSENOR_OK) == (out->call.message[0] == '\0'));
  if (out->status != WLSENOR_OK) return;
  require(out->info.largest_row_sum <= 8.001);
  const size_t width = (size_t)settings.field.num_components;
  for (size_t t = 0; t < (size_t)out->count; t++) {
    require(out->nearest[t] >= -1 && out->nearest[t] < num_tuples && out->kind[t] <= WLSENOR_JUMP);
    require(!out->valid[t] || out->degree[t] >= 0 || settings.remap.amounts);
    require(out->coverage[t] >= 0 && out->coverage[t] <= 1);
    for (size_t c = 0; c < width; c++) {
      const double value = out->values[t * width + c];
      require(out->valid[t] ? isfinite(value) : isnan(value));
      if (settings.error && !settings.remap.extrapolation)
        require(!out->valid[t] || settings.error[t * width + c] >= 0);
      if (out->valid[t] && settings.apply.bounds == WLSENOR_BOUNDS_SOURCE_RANGE &&
          settings.field.quantity == WLSENOR_QUANTITY_DENSITY && !settings.remap.normalization)
        require(value >= out->ranges[4 * c] && value <= out->ranges[4 * c + 1]);
    }
  }
}

static void run_case(void) {
  Settings settings = take_settings();
  const Mesh source = take_mesh(), target = take_mesh();
  const int count = MAX_TEST_COMPONENTS * (source.num_points + source.num_faces);
  double *values = NEW(double, count);
  const int period = 1 + take(64);
  for (int i = 0; i < count; i++) values[i] = sin(0.05 * i) + (i % period > period / 2);
  for (int n = take(16); n > 0; n--) values[take(count)] = take_number();
  Outcome out = prepare_outcome(target);
  if (settings.field.quantity == WLSENOR_QUANTITY_DENSITY)
    settings.error = NEW(double, MAX_TEST_COMPONENTS *(target.num_points + target.num_faces));
  try_remap(source, target, values, settings, &out);
  check_outcome(&out, settings, settings.remap.location ? source.num_faces : source.num_points);
  if (out.status != WLSENOR_OK) return;
  require(detect(source, values, settings).status == WLSENOR_OK);
  WlsenorCurves curves = trace(source, values, settings);
  require(curves.offsets && curves.offsets[curves.num_curves] == curves.num_points);
  wlsenor_curves_release(&curves);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  input = data;
  left = size;
  run_quietly(run_case);
  return 0;
}
