#include "field/vectors.h"

Frame east_north(Sphere sphere, Vec3 point, Vec3 aside) {
  const Vec3 up = vec_unit(vec_sub(point, sphere.center));
  Vec3 east = {-up.y, up.x, 0};
  if (up.x == 0 && up.y == 0) east = (Vec3){-aside.y, aside.x, 0};
  east = vec_norm2(east) > 0 ? vec_unit(east) : (Vec3){0, 1, 0};
  return (Frame){east, vec_cross(up, east)};
}

WlsenorStatus point_frames(Call *call, Sphere sphere, const Surface *surface, Frame **frames) {
  const Graph *nodes = &surface->nodes;
  Frame *frame;
  ALLOCATE_ZEROED(&call->scratch, frame, surface->num_points);
  for (Index f = 0; nodes->corner_tuple && f < nodes->num_elements; f++) {
    for (Index c = nodes->element_sites.start[f]; c < nodes->element_sites.start[f + 1]; c++) {
      const Index point = nodes->corner_tuple[c];
      const Vec3 inward = vec_sub(graph_element_center(nodes, f), surface->points[point]);
      frame[point].u = vec_add(frame[point].u, vec_unit(inward));
    }
  }
  for (Index p = 0; p < surface->num_points; p++) {
    const Vec3 aside = frame[p].u;
    const bool has_side = hypot(aside.x, aside.y) > 0.5;
    frame[p] = east_north(sphere, surface->points[p], has_side ? aside : (Vec3){0, 0, 0});
  }
  *frames = frame;
  return WLSENOR_OK;
}

static WlsenorStatus source_frames(Call *call, const Sites *sites, Frame **frames) {
  const Sphere sphere = sites->surface->sphere;
  if (!sites_are_cells(sites)) return point_frames(call, sphere, sites->surface, frames);
  ALLOCATE_ZEROED(&call->scratch, *frames, sites->graph.num_tuples);
  for (Index site = 0; site < sites->graph.num_sites; site++)
    (*frames)[sites->graph.site_tuple[site]] =
        east_north(sphere, sites->graph.position[site], (Vec3){0, 0, 0});
  return WLSENOR_OK;
}

WlsenorStatus vectors_from_east_north(Call *call, const Sites *sites, WlsenorField *field,
                                      Range ranges[2], double integrals[2]) {

  REQUIRE_ARGUMENT(call, sites->surface->sphere.radius > 0,
                   "East and north need a source on a sphere, and this one is not. Remap the two "
                   "arrays separately, or as a 3-vector.");
  Frame *frames;
  Vec3 *vectors;
  TRY(source_frames(call, sites, &frames));
  ALLOCATE(&call->scratch, vectors, field->num_tuples);
  for (Index t = 0; t < field->num_tuples; t++) {
    const double east = field_value(field, t, 0), north = field_value(field, t, 1);
    vectors[t] = field_is_missing(field, east) || field_is_missing(field, north)
                     ? (Vec3){NAN, NAN, NAN}
                     : vec_step(vec_scale(frames[t].u, east), north, frames[t].v);
  }
  for (int c = 0; c < 2; c++) {
    ranges[c] = range_empty();
    integrals[c] = 0;
    for (Index site = 0; site < sites->graph.num_sites; site++) {
      const Index t = sites->graph.site_tuple[site];
      if (isnan(vectors[t].x)) continue;
      ranges[c] = range_add(ranges[c], field_value(field, t, c));
      integrals[c] += sites->weight[site] * field_value(field, t, c);
    }
    ranges[c] = call_range(call, ranges[c]);
    integrals[c] = call_sum(call, integrals[c]);
  }
  *field =
      (WlsenorField){sizeof *field,      vectors, field->num_tuples,        3,   WLSENOR_FLOAT64,
                     WLSENOR_EAST_NORTH, NAN,     WLSENOR_QUANTITY_DENSITY, NULL};
  return WLSENOR_OK;
}
