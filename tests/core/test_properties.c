/* Seeded properties: what must not change a result. */
#include <string.h>

#include "driver.h"

enum { NUM_CASES = 10 };

static double rough(Point p) {
  return wave(p) + (p.x + 0.37 * p.y + 0.41 * p.z > 0.433) + fabs(p.y - 0.211);
}

typedef struct {
  Mesh source, target;
  Settings settings;
  Outcome plain;
} Case;

/* Aligned meshes are among them, because those put many targets exactly on source edges. */
static Case make_case(int k) {
  const int a = 14 + random_below(8), b = 9 + random_below(20);
  Case own = {.settings = defaults()};
  if (k % 5 == 0) own.source = cubed_sphere(a), own.target = cubed_sphere(b);
  if (k % 5 == 1) own.source = split(cubed_sphere(a), 0.6), own.target = lat_lon_sphere(b);
  if (k % 5 == 2) own.source = jittered_grid(2 * a), own.target = grid(b, b);
  if (k % 5 == 3) own.source = split(torus(a), 0.5), own.target = torus(b);
  if (k % 5 == 4) own.source = lat_lon_sphere(2 * a), own.target = cubed_sphere(b);
  own.settings.detect.detector = (WlsenorDetectorKind)(k / 5);
  own.plain = remap(own.source, own.target, at_points(own.source, rough), own.settings);
  CHECK(own.plain.info.num_unmapped == 0);
  CHECK(own.plain.num_marks > 0 || own.settings.detect.detector == WLSENOR_DETECTOR_PUBLISHED);
  return own;
}

static void check_same(Outcome a, Outcome b) {
  CHECK_BELOW(largest_difference(a.values, b.values, a.count), 1e-9);
  CHECK(memcmp(a.marker, b.marker, (size_t)a.count) == 0);
  CHECK(memcmp(a.kind, b.kind, (size_t)a.count) == 0);
}

static void numbering_does_not_matter(void) {
  for (int k = 0; k < NUM_CASES; k++) {
    const Case own = make_case(k);
    int *order;
    const Mesh source = renumbered(own.source, &order), target = renumbered(own.target, &order);
    const Outcome out = remap(source, target, at_points(source, rough), own.settings);
    Outcome back = prepare_outcome(target);
    for (int p = 0; p < target.num_points; p++) {
      back.values[order[p]] = out.values[p];
      back.marker[order[p]] = out.marker[p];
      back.kind[order[p]] = out.kind[p];
    }
    check_same(own.plain, back);
  }
}

static void units_position_and_rotation_do_not_matter(void) {
  for (int k = 0; k < NUM_CASES; k++) {
    const Case own = make_case(k);
    const Motion motion = random_motion((double[]){1e-3, 6.371e6, 1, 1e-20, 1e20, 7}[k % 6]);
    check_same(own.plain, remap(moved(own.source, motion), moved(own.target, motion),
                                at_points(own.source, rough), own.settings));
  }
}

static void shift_scale_and_sign_of_the_field_do_not_matter(void) {
  for (int k = 0; k < NUM_CASES; k++) {
    const Case own = make_case(k);
    const double scale = (double[]){-1, 1e-200, -3e200, 4000}[k % 4],
                 shift = scale * uniform(-100, 100);
    double *values = at_points(own.source, rough);
    for (int p = 0; p < own.source.num_points; p++) values[p] = scale * values[p] + shift;
    const Outcome out = remap(own.source, own.target, values, own.settings);
    for (int p = 0; p < out.count; p++) out.values[p] = (out.values[p] - shift) / scale;
    check_same(own.plain, out);
  }
}

static void a_flipped_soup_gives_the_clean_result(void) {
  for (int k = 0; k < NUM_CASES; k++) {
    const Case own = make_case(k);
    const Mesh soup = flipped_soup(own.source);
    const Outcome out = remap(soup, reversed(own.target), at_points(soup, rough), own.settings);
    check_same(own.plain, out);
    CHECK(out.source.num_parts == 1 &&
          out.source.num_open_edges == own.plain.source.num_open_edges);
  }
}

static void inputs_are_not_modified(void) {
  const Mesh source = flipped_soup(lat_lon_sphere(8)), copy = joined(source, empty_mesh(0, 0));
  const double *values = at_points(source, rough);
  remap(source, source, values, defaults());
  CHECK(largest_difference((double *)source.points, (double *)copy.points, 3 * source.num_points) ==
        0);
  CHECK(memcmp(source.corners, copy.corners, (size_t)source.num_points * sizeof(int64_t)) == 0);
  CHECK(largest_difference(values, at_points(copy, rough), source.num_points) == 0);
}

int main(void) {
  RUN(numbering_does_not_matter);
  RUN(units_position_and_rotation_do_not_matter);
  RUN(shift_scale_and_sign_of_the_field_do_not_matter);
  RUN(a_flipped_soup_gives_the_clean_result);
  RUN(inputs_are_not_modified);
  return report_tests();
}
