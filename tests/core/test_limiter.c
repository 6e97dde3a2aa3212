/* What the default method promises on data that the mesh does not resolve. */
#include "driver.h"

static Settings at(WlsenorLocation location, int components) {
  Settings settings = defaults();
  settings.remap.location = location;
  settings.field.num_components = components;
  return settings;
}

static Point nudged(Point p) {
  return (Point){p.x + 1e-8 * (0.5 - p.x), p.y + 1e-8 * (0.51 - p.y), 0};
}

static void a_target_beside_a_node_has_its_value(void) {
  const Mesh source = jittered_grid(24);
  const double *values = noise(source.num_points, 1);
  const Outcome out = remap(source, mapped(source, nudged), values, defaults());
  CHECK_BELOW(largest_difference(out.values, values, out.count), 1e-5);
}

static Point before_edges(Point p) {
  return (Point){0.1 + 0.8 * p.x - 1e-9, 0.03 + 0.9 * p.y, 0};
}
static Point after_edges(Point p) {
  return (Point){0.1 + 0.8 * p.x + 1e-9, 0.03 + 0.9 * p.y, 0};
}

static void the_result_is_continuous_across_edges(void) {
  const Mesh source = grid(20, 20), target = grid(16, 37);
  const double *values = noise(source.num_points, 1);
  const Outcome a = remap(source, mapped(target, before_edges), values, defaults());
  const Outcome b = remap(source, mapped(target, after_edges), values, defaults());
  CHECK_BELOW(largest_difference(a.values, b.values, a.count), 1e-6);
}

static void a_field_of_one_sign_keeps_it(void) {
  const Mesh source = jittered_grid(24), target = grid(53, 47);
  for (int k = 0; k < 3; k++) {
    const double *values = noise(k == 0 ? source.num_points : source.num_faces, 6);
    CHECK(remap(source, target, values, at((WlsenorLocation)k, 1)).ranges[2] >= 0);
  }
}

static void shares_still_sum_to_one(void) {
  const Mesh source = jittered_grid(20), target = grid(43, 41);
  for (int k = 0; k < 3; k++) {
    const int count = k == 0 ? source.num_points : source.num_faces;
    double *values = noise(3 * count, 4);
    for (double *v = values; v < values + (size_t)3 * count; v += 3) {
      const double sum = v[0] + v[1] + v[2];
      for (int c = 0; c < 3; c++) v[c] /= sum;
    }
    const Outcome out = remap(source, target, values, at((WlsenorLocation)k, 3));
    for (const double *v = out.values; v < out.values + (size_t)3 * out.count; v += 3) {
      CHECK_BELOW(fabs(v[0] + v[1] + v[2] - 1), 1e-12);
      CHECK(v[0] >= 0 && v[1] >= 0 && v[2] >= 0);
    }
  }
}

static void a_rim_passes_on_its_constant(void) {
  const Mesh source = grid(20, 20), target = grid(47, 31);
  double *values = noise(source.num_points, 1);
  for (int p = 0; p < source.num_points; p++)
    if (source.points[p].y == 0) values[p] = 0.3;
  const Outcome out = remap(source, target, values, defaults());
  for (int p = 0; p < out.count; p++)
    if (target.points[p].y == 0) CHECK_BELOW(fabs(out.values[p] - 0.3), 1e-12);
}

static Point round_a_post(Point p) {
  const double radius = 1 + 0.1 * p.y * p.y;
  return (Point){radius * cos(2 * p.x), radius * sin(2 * p.x), 0};
}
static double boundary_layer(Point p) {
  return tanh(200 * fmax(hypot(p.x, p.y) - 1 - 1e-12, 0));
}

static void a_curved_wall_passes_on_its_constant(void) {
  const Mesh source = mapped(grid(20, 30), round_a_post),
             target = mapped(grid(47, 21), round_a_post);
  const Outcome out = remap(source, target, at_points(source, boundary_layer), defaults());
  int count = 0;
  for (int p = 0; p < out.count; p++) {
    if (boundary_layer(target.points[p]) > 0) continue;
    CHECK(out.values[p] == 0);
    count++;
  }
  CHECK(count == 48);
}

static Point round_part_of_post(Point p) {
  return round_a_post((Point){0.202 + 0.5 * p.x, p.y, 0});
}

/* The target ends near a line of the source's nodes, some of which lie within the wall's sag. */
static void a_cut_through_a_boundary_layer_is_no_wall(void) {
  const Mesh source = mapped(grid(20, 60), round_a_post);
  const Mesh target = mapped(grid(23, 47), round_part_of_post);
  const Outcome out = remap(source, target, at_points(source, boundary_layer), defaults());
  for (int p = 0; p < out.count; p += 24)
    CHECK_BELOW(fabs(out.values[p] - boundary_layer(target.points[p])), 0.05);
}

/* Each column is three times as wide as the one before, as in the far field of an aerofoil. */
static Point graded(Point p) {
  return (Point){pow(3, 10 * (p.x - 1)), p.y, 0};
}
static double far_step(Point p) {
  return p.x > 0.1 + 0.01 * p.y;
}
static double far_wave(Point p) {
  return sin(20 * p.x + p.y);
}

/* A quartic passes through the few columns that vary, and so shows no roughness. */
static void a_graded_mesh_does_not_ring(void) {
  const Mesh source = mapped(grid(10, 12), graded), target = grid(200, 7);
  for (int k = 0; k < 4; k++) {
    const Function field = k % 2 ? far_wave : far_step;
    const Outcome out = remap(source, target, (k < 2 ? at_points : at_centers)(source, field),
                              at(k < 2 ? WLSENOR_POINT_VALUES : WLSENOR_CELL_AVERAGES, 1));
    const double excess = fmax(out.ranges[0] - out.ranges[2], out.ranges[3] - out.ranges[1]);
    CHECK_BELOW(excess / (out.ranges[1] - out.ranges[0]), k % 2 ? 0.08 : 0.01);
  }
}

static double harmonic(Point p) {
  return (11 * p.z * p.z - 1) * (pow(p.x, 4) - 6 * p.x * p.x * p.y * p.y + pow(p.y, 4));
}

/* It has about nine nodes to the wave. */
static void a_barely_resolved_peak_is_not_capped(void) {
  const Mesh source = cubed_sphere(13), target = cubed_sphere(31);
  const Outcome plain =
      remap(source, target, at_points(source, harmonic), with_method(WLSENOR_METHOD_WLS));
  CHECK_BELOW(remap_error(source, target, harmonic) / rms_error(plain, target, harmonic), 1.5);
}

static void limited_cells_keep_their_integral(void) {
  const Mesh source = jittered_grid(20), target = grid(43, 41);
  const double *values = noise(source.num_faces, 3);
  for (int is_linear = 0; is_linear < 2; is_linear++) {
    Settings settings = at(WLSENOR_CELL_AVERAGES, 1);
    if (is_linear) settings.remap.method = WLSENOR_METHOD_LINEAR;
    const Outcome out = remap(source, target, values, settings);
    CHECK_BELOW(fabs(out.integrals[1] / out.integrals[0] - 1), 1e-12);
    CHECK(out.ranges[2] >= out.ranges[0] && out.ranges[3] <= out.ranges[1]);
  }
}

static double along(Point p) {
  return sin(6 * p.x);
}
static double shock(Point p) {
  return p.x < 0.526;
}

static double strip_error(int length, int width, WlsenorLocation location) {
  const Mesh meshes[] = {grid(length, width), grid(length * 5 / 2 + 1, width)};
  double *values[2];
  for (int k = 0; k < 2; k++) {
    const double half = 0.5 * width / meshes[k].num_faces;
    values[k] = at_points(meshes[k], along);
    for (int f = 0; f < meshes[k].num_faces && location == WLSENOR_CELL_AVERAGES; f++)
      values[k][f] = along(face_center(meshes[k], f)) * sin(6 * half) / (6 * half);
  }
  const Outcome out = remap(meshes[0], meshes[1], values[0], at(location, 1));
  return largest_difference(out.values, values[1], out.count);
}

static void strips_have_full_order_and_do_not_ring(void) {
  for (int width = 1; width <= 3; width++) {
    CHECK_ABOVE(strip_error(40, width, WLSENOR_POINT_VALUES) /
                    strip_error(80, width, WLSENOR_POINT_VALUES),
                16);
    CHECK_ABOVE(strip_error(40, width, WLSENOR_CELL_AVERAGES) /
                    strip_error(80, width, WLSENOR_CELL_AVERAGES),
                16);
    const Mesh source = grid(40, width);
    const Outcome out = remap(source, grid(97, width), at_points(source, shock), defaults());
    CHECK(out.ranges[2] >= 0 && out.ranges[3] <= 1 + 1e-12);
  }
}

static void damping_spares_a_smooth_field_at_degree_six(void) {
  const Mesh source = jittered_grid(30), target = grid(41, 37);
  double error[2];
  for (int k = 0; k < 2; k++) {
    Settings settings = with_method(k ? WLSENOR_METHOD_WLS : WLSENOR_METHOD_WLS_ENO);
    settings.remap.degree = 6;
    error[k] = rms_error(remap(source, target, at_points(source, wave), settings), target, wave);
  }
  CHECK_BELOW(error[0] / error[1], 1.5);
}

/* Seven nodes to the wave, which counts as rough. */
static double swell(Point p) {
  return sin(21 * p.x + 1) + sin(19 * p.y - 5 * p.x);
}
static double swell_round_islands(Point p) {
  return sin(9 * p.x) * sin(11 * p.y + 1) > 0.5 ? NAN : swell(p);
}

/* There the linear interpolant has lost a corner, and is of first order. */
static void a_rough_field_keeps_its_slope_beside_missing_values(void) {
  const Mesh sources[] = {grid(24, 24), jittered_grid(24)}, target = grid(71, 73);
  for (int k = 0; k < 2; k++) {
    const double *values = at_points(sources[k], swell_round_islands);
    Settings settings = defaults();
    settings.error = NEW(double, target.num_points);
    const Outcome ours = remap(sources[k], target, values, settings);
    const Outcome linear = remap(sources[k], target, values, with_method(WLSENOR_METHOD_LINEAR));
    double error2 = 0, linear2 = 0, estimate2 = 0;
    for (int p = 0; p < ours.count; p++) {
      if (!ours.valid[p] || ours.coverage[p] > 0.9) continue;
      error2 += pow(ours.values[p] - swell(target.points[p]), 2);
      linear2 += pow(linear.values[p] - swell(target.points[p]), 2);
      estimate2 += pow(settings.error[p], 2);
    }
    CHECK_BELOW(sqrt(error2 / linear2), 0.6);
    CHECK_BELOW(fabs(log(estimate2 / error2)) / 2, log(3));
  }
}

static void a_component_of_noise_costs_the_others_nothing(void) {
  const Mesh source = jittered_grid(20), target = grid(43, 41);
  for (int k = 0; k < 3; k++) {
    const int count = k == 0 ? source.num_points : source.num_faces;
    const double *smooth = (k == 0 ? at_points : at_centers)(source, wave);
    double *flow = NEW(double, 2 * count), *next = flow;
    for (int i = 0; i < count; i++) *next++ = smooth[i], *next++ = uniform(-1e-11, 1e-11);
    const Outcome alone = remap(source, target, smooth, at((WlsenorLocation)k, 1));
    const Outcome both = remap(source, target, flow, at((WlsenorLocation)k, 2));
    for (size_t t = 0; t < (size_t)both.count; t++) {
      CHECK_BELOW(fabs(both.values[2 * t] - alone.values[t]), 1e-9);
      CHECK_BELOW(fabs(both.values[2 * t + 1]), 5e-11);
    }
  }
}

int main(void) {
  RUN(a_target_beside_a_node_has_its_value);
  RUN(the_result_is_continuous_across_edges);
  RUN(a_rough_field_keeps_its_slope_beside_missing_values);
  RUN(a_field_of_one_sign_keeps_it);
  RUN(shares_still_sum_to_one);
  RUN(a_component_of_noise_costs_the_others_nothing);
  RUN(a_rim_passes_on_its_constant);
  RUN(a_curved_wall_passes_on_its_constant);
  RUN(a_cut_through_a_boundary_layer_is_no_wall);
  RUN(a_graded_mesh_does_not_ring);
  RUN(a_barely_resolved_peak_is_not_capped);
  RUN(limited_cells_keep_their_integral);
  RUN(strips_have_full_order_and_do_not_ring);
  RUN(damping_spares_a_smooth_field_at_degree_six);
  return report_tests();
}
