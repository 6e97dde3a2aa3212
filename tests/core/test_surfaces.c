/* Surfaces that the paper does not treat. */
#include "driver.h"

static Point to_patch(Point p) {
  return (Point){p.x, p.y, 0.3 * sin(2 * p.x) * cos(3 * p.y)};
}
static Mesh patch(int cells) {
  return mapped(jittered_grid(cells), to_patch);
}
static Point to_thin(Point p) {
  return (Point){0.8 * p.x - 6e-4 * p.y, 0.6 * p.x + 8e-4 * p.y, 0};
}
static Mesh stretched(int cells) {
  return mapped(jittered_grid(cells), to_thin);
}

static void fifth_order_on_hard_surfaces(void) {
  Mesh (*const makers[])(int) = {torus, patch, cube, stretched, lat_lon_sphere};
  for (int k = 0; k < 5; k++) {
    const Mesh target = makers[k](29);
    const double coarse = remap_error(makers[k](20), target, wave);
    CHECK_ABOVE(log2(coarse / remap_error(makers[k](40), target, wave)), 4.5);
  }
}

static double plane(Point p) {
  return 1 + 2 * p.x - p.y + 0.5 * p.z;
}

static void small_meshes_lower_the_degree(void) {
  const Mesh target = jittered_grid(7);
  for (int cells = 1; cells <= 6; cells++) {
    const Mesh source = grid(cells, cells);
    const Outcome out = remap(source, target, at_points(source, plane), defaults());
    CHECK(out.degree[27] == (int[]){1, 2, 3, 4, 4, 4}[cells - 1]);
    CHECK_BELOW(largest_error(out, target, plane), 1e-13);
  }
  const Mesh strip = grid(40, 1);
  const Outcome out = remap(strip, target, at_points(strip, plane), defaults());
  CHECK(out.degree[27] == 4); /* along it; across it the fit is linear */
  CHECK_BELOW(largest_error(out, target, plane), 1e-13);
}

/* A CAD model's washer has nodes on its rims alone. Its rings grow like a strip's. */
static void a_washer_keeps_a_linear_field(void) {
  enum { INNER = 24, OUTER = 8, STEP = INNER / OUTER };
  Mesh washer = empty_mesh(INNER + OUTER, 3 * (INNER + OUTER));
  for (int i = 0; i < INNER; i++) {
    const double angle = 2 * PI * i / INNER;
    const int next = (i + 1) % INNER, own = INNER + (i + 1) / STEP % OUTER,
              other = INNER + (i + 2) / STEP % OUTER;
    washer.points[i] = (Point){0.4 * cos(angle), 0.4 * sin(angle), 0};
    if (i % STEP == 0) washer.points[own] = (Point){cos(angle), sin(angle), 0};
    add_face(&washer, 3, (int64_t[]){i, own, next});
    if (other != own) add_face(&washer, 3, (int64_t[]){next, own, other});
  }
  Mesh centers = empty_mesh(washer.num_faces, 0);
  for (int f = 0; f < washer.num_faces; f++) centers.points[f] = face_center(washer, f);
  CHECK_BELOW(remap_error(washer, centers, plane), 1e-11);
}

static Mesh strip_of_triangles(int length) {
  const Mesh quads = grid(length, 1);
  Mesh strip = empty_mesh(quads.num_points, 6 * length);
  for (int p = 0; p < quads.num_points; p++)
    strip.points[p] = (Point){quads.points[p].x, 0.03 * quads.points[p].y, 0};
  for (int f = 0; f < length; f++) {
    const int64_t *corner = quads.corners + quads.offsets[f];
    add_face(&strip, 3, corner);
    add_face(&strip, 3, (int64_t[]){corner[0], corner[2], corner[3]});
  }
  return strip;
}

static void cells_keep_the_slope_across_a_strip(void) {
  const Mesh source = strip_of_triangles(80), target = strip_of_triangles(201);
  double *values = NEW(double, source.num_faces);
  for (int f = 0; f < source.num_faces; f++) values[f] = plane(face_center(source, f));
  Settings settings = defaults();
  settings.remap.location = WLSENOR_CELL_AVERAGES;
  const Outcome out = remap(source, target, values, settings);
  for (int f = 0; f < target.num_faces; f++)
    CHECK_BELOW(fabs(out.values[f] - plane(face_center(target, f))), 1e-11);
}

static Point outer_shell(Point p) {
  return (Point){1.0001 * p.x, 1.0001 * p.y, 1.0001 * p.z};
}
static Mesh thin_shell(int cells) {
  return joined(reversed(cubed_sphere(cells)), mapped(cubed_sphere(cells), outer_shell));
}
static double side_of_shell(Point p) {
  return p.x * p.x + p.y * p.y + p.z * p.z > 1.0001 ? 1 : -1;
}

/* The wall is a fiftieth of the faces' sag. */
static void thin_walls_do_not_leak(void) {
  const Mesh source = thin_shell(10), target = thin_shell(13);
  const double *values = at_points(source, side_of_shell);
  CHECK(largest_error(remap(source, target, values, defaults()), target, side_of_shell) == 0);
  CHECK(largest_error(remap(source, reversed(target), values, defaults()), target, side_of_shell) ==
        0);
}

static Point to_disc(Point p) {
  const double a = 2 * p.x - 1, b = 2 * p.y - 1;
  return (Point){a * sqrt(1 - b * b / 2), b * sqrt(1 - a * a / 2), 0};
}
static Point to_cap(Point p) {
  p = to_disc(p);
  return (Point){p.x, p.y, sqrt(1.5 - p.x * p.x - p.y * p.y)};
}

static void two_tessellations_leave_nothing_unmapped(void) {
  const Mapping shapes[] = {to_disc, to_cap, to_patch};
  for (int k = 0; k < 18; k++) {
    const Mesh coarse = mapped(split(grid(3 + k / 3, 4), 1), shapes[k % 3]);
    const Mesh fine = mapped(jittered_grid(31), shapes[k % 3]);
    Settings settings = defaults();
    settings.remap.location = (WlsenorLocation)(k / 3 % 3);
    CHECK(remap(coarse, fine, NEW(double, 4000), settings).info.num_unmapped == 0);
    CHECK(remap(fine, coarse, NEW(double, 4000), settings).info.num_unmapped == 0);
  }
}

static void distant_targets_get_the_fill_value(void) {
  const Mesh source = grid(10, 10), target = empty_mesh(4, 0);
  target.points[0] = (Point){0.53, 0.5, 0.001};
  target.points[1] = (Point){0.53, 0.5, 0.3};
  target.points[2] = (Point){1.02, 0.53, 0};
  target.points[3] = (Point){-0.02, -0.02, 0};
  Settings settings = defaults();
  Outcome out = remap(source, target, at_points(source, wave), settings);
  CHECK(out.info.num_unmapped == 3 && out.valid[0] && !out.valid[1] && isnan(out.values[2]));
  CHECK(out.degree[3] == -1 && out.nearest[3] == -1);
  CHECK_BELOW(fabs(out.distance[1] - 0.3), 1e-15);
  settings.remap.maximum_distance = 0.5;
  settings.apply.fill_value = -7;
  out = remap(source, target, at_points(source, wave), settings);
  CHECK(out.values[1] == out.values[0] && out.info.num_unmapped == 0);
  CHECK_BELOW(fabs(out.values[2] - wave(target.points[2])), 1e-3);
  settings.remap.maximum_distance = 0.025;
  out = remap(source, target, at_points(source, wave), settings);
  CHECK(out.valid[2] && out.values[3] == -7 && !out.valid[3]);
}

static Point to_moebius(Point p) {
  const double a = 2 * PI * p.x, w = 0.6 * (p.y - 0.5), r = 1 + w * cos(a / 2);
  return (Point){r * cos(a), r * sin(a), w * sin(a / 2)};
}
static Point to_fin(Point p) {
  return (Point){0.5, p.y, p.x};
}

static void twisted_and_branching_surfaces_work(void) {
  CHECK_BELOW(remap_error(mapped(grid(80, 12), to_moebius), mapped(grid(53, 7), to_moebius), wave),
              1e-5);
  const Mesh tee = flipped_soup(joined(grid(20, 20), mapped(grid(20, 20), to_fin)));
  CHECK_BELOW(remap_error(tee, joined(grid(13, 13), mapped(grid(13, 13), to_fin)), wave), 1e-7);
}

static void junk_in_the_source_is_ignored(void) {
  const Mesh clean = grid(12, 12), target = jittered_grid(9);
  Mesh junk = empty_mesh(4, 12);
  junk.points[1] = junk.points[2] = (Point){0.5, 0.5, 0};
  junk.points[3] = (Point){NAN, 1e300, 0};
  add_face(&junk, 3, (int64_t[]){0, 1, 2});
  add_face(&junk, 4, (int64_t[]){1, 1, 1, 1});
  add_face(&junk, 2, (int64_t[]){0, 1});
  add_face(&junk, 0, (int64_t[]){0});
  const Mesh dirty = joined(joined(flipped_soup(clean), flipped_soup(clean)), junk);
  double *values = at_points(dirty, wave);
  for (int p = dirty.num_points - 4; p < dirty.num_points; p++) values[p] = 1e9;
  const Outcome out = remap(dirty, target, values, defaults());
  const Outcome expected = remap(clean, target, at_points(clean, wave), defaults());
  CHECK_BELOW(largest_difference(out.values, expected.values, out.count), 1e-13);
  CHECK(out.ranges[1] < 1 && out.source.num_faces == clean.num_faces);
}

static void polygons_may_be_concave(void) {
  for (int count = 4; count <= 400; count *= 10) {
    Mesh star = empty_mesh(count, count);
    int64_t *corners = NEW(int64_t, count);
    double area = 0;
    for (int k = 0; k < count; k++) {
      const double r = k % 2 == 0 ? 1 : 0.5 - 0.8 * (count == 4 && k == 1), a = 2 * PI * k / count;
      star.points[k] = (Point){r * cos(a), r * sin(a), 0};
      corners[k] = k;
    }
    for (int k = 0; k < count; k++) {
      const Point p = star.points[k], q = star.points[(k + 1) % count];
      area += (p.x * q.y - p.y * q.x) / 2;
    }
    add_face(&star, count, corners);
    const Outcome out = remap(star, star, at_points(star, plane), defaults());
    CHECK(out.source.num_faces == count - 2);
    CHECK_BELOW(fabs(out.source.area - area), 1e-13);
  }
}

static Point into_disc(Point p) {
  return (Point){1.4 * p.x - 0.7, 1.4 * p.y - 0.7, 0};
}
static Point to_origin(Point p) {
  return (Point){0 * p.x, 0, 0};
}
static Point to_speck(Point p) {
  return (Point){1e-7 * p.x, 1e-7 * p.y, 1e-7 * p.z};
}

/* Were any of these quadratic, the test would run into CTest's time limit. */
static void hubs_and_heaps_are_no_trouble(void) {
  const Mesh hub = fan(50000), target = mapped(grid(150, 150), into_disc);
  CHECK_BELOW(remap_error(hub, target, plane), 1e-9);
  const Mesh soup = flipped_soup(hub);
  CHECK(detect(soup, at_points(soup, plane), defaults()).source.num_open_edges == 50000);

  const Mesh source = cubed_sphere(40), heap = mapped(grid(80, 80), to_origin);
  CHECK(remap(source, heap, at_points(source, f1), defaults()).info.num_unmapped ==
        heap.num_points);
  const Outcome out = remap(source, mapped(source, to_speck), at_points(source, f1), defaults());
  CHECK(out.info.spheres_differ && out.info.num_unmapped == source.num_points);
}

static double hole_free(Point p) {
  return hypot(p.x - 0.4, p.y - 0.5) < 0.2 ? NAN : wave(p);
}

static void missing_values_do_not_spread(void) {
  const Mesh source = grid(40, 40), target = jittered_grid(57);
  for (int k = 0; k < 3; k++) {
    Settings settings = defaults();
    double *values = at_points(source, hole_free);
    const double missing = (double[]){NAN, -INFINITY, 1e20}[k];
    for (int p = 0; p < source.num_points; p++) values[p] = isnan(values[p]) ? missing : values[p];
    if (k == 2) {
      CHECK(remap(source, target, values, settings).result.suspect_value == 1e20);
      settings.field.missing_value = 1e20;
    }
    const Outcome out = remap(source, target, values, settings);
    CHECK(out.num_marks == 0 && isnan(out.result.suspect_value) && out.ranges[1] <= 1);
    for (int p = 0; p < target.num_points; p++) {
      const Point at = target.points[p];
      const double outside = 40 * (hypot(at.x - 0.4, at.y - 0.5) - 0.2);
      if (fabs(outside) > 0.75) CHECK(out.valid[p] == (outside > 0));
      if (out.valid[p]) CHECK_BELOW(fabs(out.values[p] - wave(at)), 1e-6);
    }
  }
}

static Point left_half(Point p) {
  return (Point){p.x / 2, p.y, 0};
}
static Point right_half(Point p) {
  return (Point){0.5 + 1e-9 + p.x / 2, p.y, 0};
}
static double torn(Point p) {
  return wave(p) + (p.x > 0.5 + 1e-10 ? 10 : 0);
}

static void a_seam_is_welded_but_keeps_its_jump(void) {
  const Mesh source = joined(mapped(grid(12, 24), left_half), mapped(grid(12, 24), right_half));
  const Mesh target = joined(mapped(grid(17, 31), left_half), mapped(grid(17, 31), right_half));
  const Outcome smooth = remap(source, target, at_points(source, wave), defaults());
  CHECK(smooth.source.num_welded_points == 25 && smooth.source.num_parts == 1);
  CHECK_BELOW(largest_error(smooth, target, wave), 1e-6);
  CHECK(detect(source, at_points(source, torn), defaults()).num_marks == 50);
  CHECK_BELOW(
      largest_error(remap(source, target, at_points(source, torn), defaults()), target, torn),
      1e-6);
}

/* The tori cut through each other, so their faces alternate along the curve that orders them. */
static void closed_parts_are_counted(void) {
  Mesh mesh = empty_mesh(0, 0);
  for (int parts = 1; parts <= 4; parts++) {
    int *order;
    Motion motion = random_motion(1);
    motion.shift = (Point){0.1 * parts, 0, 0};
    mesh = joined(mesh, moved(split(torus(12 + parts), 0.5 * (parts % 3)), motion));
    const Mesh shuffled = renumbered(mesh, &order);
    CHECK(detect(shuffled, at_points(shuffled, wave), defaults()).source.num_parts == parts);
  }
}

int main(void) {
  RUN(fifth_order_on_hard_surfaces);
  RUN(small_meshes_lower_the_degree);
  RUN(a_washer_keeps_a_linear_field);
  RUN(cells_keep_the_slope_across_a_strip);
  RUN(thin_walls_do_not_leak);
  RUN(two_tessellations_leave_nothing_unmapped);
  RUN(distant_targets_get_the_fill_value);
  RUN(twisted_and_branching_surfaces_work);
  RUN(junk_in_the_source_is_ignored);
  RUN(polygons_may_be_concave);
  RUN(hubs_and_heaps_are_no_trouble);
  RUN(missing_values_do_not_spread);
  RUN(a_seam_is_welded_but_keeps_its_jump);
  RUN(closed_parts_are_counted);
  return report_tests();
}
