/* The same answer from every kernel, any number of threads, and concurrent calls. */
#include <pthread.h>
#include <string.h>

#include "driver.h"

static double rough(Point p) {
  return wave(p) + (p.x + 0.4 * p.z > 0.3) + fabs(p.y - 0.2);
}

static double *rough_values(Mesh mesh, WlsenorLocation location) {
  if (location == WLSENOR_POINT_VALUES) return at_points(mesh, rough);
  double *values = NEW(double, mesh.num_faces);
  for (int f = 0; f < mesh.num_faces; f++) values[f] = rough(face_center(mesh, f));
  return values;
}

static void kernels_agree_with_lapack(void) {
  const Mesh sources[] = {split(cubed_sphere(12), 0.3), jittered_grid(24), torus(14)};
  const Mesh targets[] = {lat_lon_sphere(13), grid(17, 19), split(torus(11), 1)};
  for (int k = 0; k < 12; k++) {
    Settings settings = defaults();
    settings.remap.degree = 1 + k % 6;
    settings.remap.location = (WlsenorLocation)(k % 4 % 3);
    settings.apply.eno_degree = 1 + k % 3;
    settings.call.kernel = WLSENOR_KERNEL_LAPACK;
    const double *values = rough_values(sources[k % 3], settings.remap.location);
    const Outcome slow = remap(sources[k % 3], targets[k % 3], values, settings);
    CHECK(slow.info.num_lapack_fits >= slow.info.num_fits && slow.num_marks > 0);
    for (int kernel = WLSENOR_KERNEL_PORTABLE; kernel <= WLSENOR_KERNEL_AVX512; kernel++) {
      settings.call.kernel = (WlsenorKernel)kernel;
      if (!wlsenor_kernel_is_available(settings.call.kernel)) continue;
      const Outcome fast = remap(sources[k % 3], targets[k % 3], values, settings);
      CHECK_BELOW(largest_difference(fast.values, slow.values, slow.count), 1e-10);
      CHECK(memcmp(fast.marker, slow.marker, (size_t)slow.count) == 0);
      CHECK(fast.info.num_lapack_fits < slow.info.num_lapack_fits);
    }
  }
}

static Mesh with_holes(Mesh mesh, double share) {
  Mesh kept = empty_mesh(mesh.num_points, (int)mesh.offsets[mesh.num_faces]);

  memcpy(kept.points, mesh.points, (size_t)mesh.num_points * sizeof *mesh.points);
  for (int f = 0; f < mesh.num_faces; f++)
    if (uniform(0, 1) >= share)
      add_face(&kept, (int)(mesh.offsets[f + 1] - mesh.offsets[f]), mesh.corners + mesh.offsets[f]);
  return kept;
}

/* Every tuned routine, in each instruction set, against the plain one. */
static void compare_with_plain(Mesh source, Mesh target, const double *values, Settings settings) {
  settings.call.kernel = WLSENOR_KERNEL_LAPACK;
  const Outcome plain = remap(source, target, values, settings);
  const size_t count = (size_t)plain.count;
  for (int kernel = WLSENOR_KERNEL_PORTABLE; kernel <= WLSENOR_KERNEL_AVX512; kernel++) {
    settings.call.kernel = (WlsenorKernel)kernel;
    if (!wlsenor_kernel_is_available(settings.call.kernel)) continue;
    const Outcome tuned = remap(source, target, values, settings);
    CHECK(tuned.source.num_faces == plain.source.num_faces &&
          tuned.source.num_creases == plain.source.num_creases &&
          tuned.source.num_open_edges == plain.source.num_open_edges);
    CHECK_BELOW(fabs(tuned.source.area / plain.source.area - 1), 1e-13);
    CHECK_BELOW(fabs(tuned.source.mean_edge_length / plain.source.mean_edge_length - 1), 1e-13);
    CHECK_BELOW(largest_difference(tuned.distance, plain.distance, plain.count), 1e-13);
    CHECK(memcmp(tuned.nearest, plain.nearest, count * sizeof *plain.nearest) == 0);
    CHECK(memcmp(tuned.degree, plain.degree, count) == 0);
    CHECK_BELOW(largest_difference(tuned.values, plain.values, plain.count), 1e-10);
    CHECK_BELOW(largest_difference(tuned.alpha, plain.alpha, plain.count), 1e-10);
    CHECK_BELOW(largest_difference(tuned.beta, plain.beta, plain.count), 1e-6);
    CHECK(memcmp(tuned.marker, plain.marker, count) == 0 &&
          memcmp(tuned.kind, plain.kind, count) == 0);
  }
}

static void kernels_agree_on_soups_creases_and_missing_values(void) {
  const Mesh sources[] = {flipped_soup(lat_lon_sphere(14)), split(cube(9), 0.5), torus(14)};
  const Mesh targets[] = {cubed_sphere(7), cube(7), split(torus(11), 1)};
  for (int k = 0; k < 6; k++) {
    Settings settings = defaults();
    settings.remap.location = (WlsenorLocation)(k / 3);
    const Mesh source = sources[k % 3];
    double *values = rough_values(source, settings.remap.location);
    for (int i = 0; i < (k < 3 ? source.num_points : source.num_faces); i += 37) values[i] = NAN;
    compare_with_plain(source, targets[k % 3], values, settings);
  }
}

static void compare_on_points(Mesh source, Mesh target, Settings settings) {
  compare_with_plain(source, target, at_points(source, rough), settings);
}

static void kernels_find_the_same_rings_round_holes(void) {
  const Mesh meshes[] = {grid(30, 30), jittered_grid(30), split(grid(30, 30), 1)};
  for (int k = 0; k < 18; k++) {
    const Mesh source = with_holes(meshes[k % 3], 0.01);
    Settings settings = defaults();
    settings.remap.degree = 1 + k / 3;
    compare_on_points(source, joined(jittered_grid(23), grid(30, 30)), settings);
  }
}

/* Puts a raised node into a share of the faces. A triangle becomes three, and a quadrilateral two
 * that share two edges. */
static Mesh with_inner_nodes(Mesh mesh, double share, double height) {
  Mesh all = empty_mesh(mesh.num_points + mesh.num_faces, 3 * (int)mesh.offsets[mesh.num_faces]);
  memcpy(all.points, mesh.points, (size_t)mesh.num_points * sizeof *mesh.points);
  all.num_points = mesh.num_points;
  for (int f = 0; f < mesh.num_faces; f++) {
    const int64_t *c = mesh.corners + mesh.offsets[f], inner = all.num_points;
    const int size = (int)(mesh.offsets[f + 1] - mesh.offsets[f]);
    if (uniform(0, 1) >= share) {
      add_face(&all, size, c);
      continue;
    }
    all.points[all.num_points++] = face_center(mesh, f);
    all.points[inner].z += height;
    for (int k = 0; k < 3 && size == 3; k++)
      add_face(&all, 3, (int64_t[]){c[k], c[(k + 1) % 3], inner});
    for (int k = 0; k < 4 && size == 4; k += 2)
      add_face(&all, 4, (int64_t[]){c[k], c[k + 1], c[(k + 2) % 4], inner});
  }
  return all;
}

static void kernels_find_the_same_rings_where_they_run_into_themselves(void) {
  Settings settings = defaults();
  settings.surface.feature_angle = 180;
  for (int cells = 1; cells <= 4; cells++) {
    compare_on_points(cubed_sphere(cells), cubed_sphere(7), settings);
    compare_on_points(split(torus(2 + cells), 1), torus(9), settings);
  }
  for (int k = 0; k < 12; k++) {
    const Mesh source = with_inner_nodes(split(grid(30, 30), k % 2), k % 4 < 2 ? 0.02 : 0.3, 0.005);
    settings.remap.degree = 2 + k / 4;
    compare_on_points(source, jittered_grid(37), settings);
  }
}

/* Grids that meet in a node with so many faces. */
static Mesh star(int count, int cells) {
  Mesh whole = empty_mesh(0, 0);
  for (int k = 0; k < count; k++) {
    const double a = 2 * PI * k / count, b = 2 * PI * ((k + 1) % count) / count;
    const Mesh arm = grid(cells, cells);
    for (Point *p = arm.points; p < arm.points + arm.num_points; p++)
      *p = (Point){p->x * cos(a) + p->y * cos(b), p->x * sin(a) + p->y * sin(b), 0};
    whole = joined(whole, arm);
  }
  return whole;
}

static Point aside(Point p) {
  return (Point){0.05 * p.x + 0.1, 0.05 * p.y, 0.5};
}

static Point centered(Point p) {
  return (Point){0.7 * p.x - 0.35, 0.7 * p.y - 0.35, 0};
}

/* A distant island of other faces, with a missing value, turns every short cut for stencils off. */
static void short_cuts_find_the_same_stencils(void) {
  const Mesh target = mapped(jittered_grid(29), centered), island = mapped(grid(1, 1), aside);
  for (int k = 0; k < 8; k++) {
    const int triangles = k % 2;
    const Mesh land = split(star(3 + k / 2, 24), triangles);
    const Mesh plain = joined(land, split(island, triangles)),
               mixed = joined(land, split(island, !triangles));
    double *values = at_points(plain, rough);
    Settings settings = defaults();
    settings.remap.sigma = k < 4 ? 0 : 1.3; /* which leaves the rim of a stencil without weight */
    const Outcome quick = remap(plain, target, values, settings),
                  seen = detect(plain, values, defaults());
    values[land.num_points] = NAN;
    const Outcome walked = remap(mixed, target, values, settings);
    CHECK(quick.num_marks > 0 && memcmp(quick.marker, walked.marker, (size_t)quick.count) == 0);
    CHECK_BELOW(largest_difference(quick.values, walked.values, quick.count), 1e-10);
    CHECK_BELOW(
        largest_difference(seen.alpha, detect(mixed, values, defaults()).alpha, land.num_faces),
        1e-12);
  }
}

static Point bend(Point p) {
  return (Point){(1 + 2e-3 * p.y) * cos(p.x), (1 + 2e-3 * p.y) * sin(p.x), 0};
}

/* Thin cells along a curve make nearly dependent columns in any frame. */
static void doubtful_stencils_go_to_lapack(void) {
  const Mesh source = mapped(grid(30, 30), bend), target = mapped(grid(23, 19), bend);
  const Outcome out = remap(source, target, at_points(source, wave), defaults());
  CHECK(out.info.num_lapack_fits > 0);
  CHECK_BELOW(largest_error(out, target, wave), 1e-5);
  const Mesh sphere = cubed_sphere(13);
  CHECK(remap(sphere, cubed_sphere(10), at_points(sphere, f1), defaults()).info.num_lapack_fits ==
        0);
}

/* Four lines of nodes bear no quartic, however far the stencil grows. Only the fit along the strip
 * needs LAPACK. */
static void hopeless_stencils_do_not_go_to_lapack(void) {
  const Mesh source = grid(60, 3), target = grid(47, 5);
  const Outcome out = remap(source, target, at_points(source, wave), defaults());
  CHECK(out.info.num_fits > 0);
  CHECK_BELOW((double)out.info.num_lapack_fits / (double)out.info.num_fits, 1.5);
}

static void results_are_bit_identical_for_any_thread_count(void) {
  const Mesh source = split(cubed_sphere(30), 0.5), target = lat_lon_sphere(37);
  for (int k = 0; k < 4; k++) {
    Settings settings = defaults();
    settings.remap.location = (WlsenorLocation)(k % 3);
    settings.remap.conserve = 1;
    double *values = rough_values(source, settings.remap.location);
    for (int p = 0; k == 3 && p < source.num_points; p += 41) values[p] = NAN;
    settings.call.num_threads = 1;
    const Outcome one = remap(source, target, values, settings);
    settings.call.num_threads = 2 + k;
    const Outcome many = remap(source, target, values, settings);
    CHECK(largest_difference(one.values, many.values, one.count) == 0);
    CHECK(largest_difference(one.alpha, many.alpha, one.count) == 0);
    CHECK(largest_difference(one.beta, many.beta, one.count) == 0);
    CHECK(largest_difference(one.integrals, many.integrals, 2) == 0);
    CHECK(memcmp(one.kind, many.kind, (size_t)one.count) == 0);
  }
}

typedef struct {
  const WlsenorRemap *remap;
  WlsenorField field;
  WlsenorResult result;
} Application;

static void *apply_repeatedly(void *context) {
  Application *own = context;
  for (int k = 0; k < 5; k++)
    wlsenor_remap_apply(own->remap, &own->field, NULL, NULL, &own->result);
  return NULL;
}

static void threads_can_share_one_remap(void) {
  const Mesh source = cubed_sphere(16), target = lat_lon_sphere(20);
  const WlsenorMesh from = describe(source), to = describe(target);
  const Function functions[] = {f1, f3, rough};
  WlsenorSurface *a, *b;
  WlsenorRemap *shared;
  wlsenor_surface_create(&from, NULL, NULL, &a);
  wlsenor_surface_create(&to, NULL, NULL, &b);
  CHECK(wlsenor_remap_create(a, b, NULL, NULL, &shared) == WLSENOR_OK);
  Application own[3];
  pthread_t threads[3];
  for (int t = 0; t < 3; t++) {
    own[t] = (Application){shared, WLSENOR_FIELD_INIT, WLSENOR_RESULT_INIT};
    own[t].field.values = at_points(source, functions[t]);
    own[t].field.num_tuples = source.num_points;
    own[t].result.values = NEW(double, target.num_points);
    CHECK(pthread_create(&threads[t], NULL, apply_repeatedly, &own[t]) == 0);
  }
  for (int t = 0; t < 3; t++) {
    pthread_join(threads[t], NULL);
    const Outcome alone = remap(source, target, own[t].field.values, defaults());
    CHECK(largest_difference(own[t].result.values, alone.values, alone.count) == 0);
  }
  wlsenor_remap_destroy(shared);
  wlsenor_surface_destroy(a);
  wlsenor_surface_destroy(b);
}

int main(void) {
  RUN(kernels_agree_with_lapack);
  RUN(kernels_agree_on_soups_creases_and_missing_values);
  RUN(kernels_find_the_same_rings_round_holes);
  RUN(kernels_find_the_same_rings_where_they_run_into_themselves);
  RUN(short_cuts_find_the_same_stencils);
  RUN(doubtful_stencils_go_to_lapack);
  RUN(hopeless_stencils_do_not_go_to_lapack);
  RUN(results_are_bit_identical_for_any_thread_count);
  RUN(threads_can_share_one_remap);
  return report_tests();
}
