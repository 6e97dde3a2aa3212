/* Vectors are remapped by their Cartesian components, which are smooth across the poles. */
#include "remap/transfer.h"

/* East and north at a point of the sphere. Exactly at a pole they are those of the meridian
 * through `aside`, or of longitude 0 if that is on the axis too. */
static Frame east_north(Sphere sphere, Vec3 point, Vec3 aside) {
  const Vec3 up = vec_unit(vec_sub(point, sphere.center));
  Vec3 east = {-up.y, up.x, 0};
  if (up.x == 0 && up.y == 0) east = (Vec3){-aside.y, aside.x, 0};
  east = vec_norm2(east) > 0 ? vec_unit(east) : (Vec3){0, 1, 0};
  return (Frame){east, vec_cross(up, east)};
}

/* The frames at a mesh's points. The copies of a pole each keep the meridian of their faces. */
static WlsenorStatus point_frames(Call *call, Sphere sphere, const Surface *surface,
                                  Frame **frames) {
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

WlsenorStatus vectors_from_east_north(Call *call, const Remap *remap, WlsenorField *field,
                                      Range ranges[2], double integrals[2]) {
  const Sites *sites = &remap->sites;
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
  *field = (WlsenorField){sizeof *field,      vectors, field->num_tuples, 3, WLSENOR_FLOAT64,
                          WLSENOR_EAST_NORTH, NAN};
  return WLSENOR_OK;
}

WlsenorStatus vectors_target_frames(Call *call, const Remap *remap, Frame **frames) {
  const Sphere sphere = remap->sites.surface->sphere;
  if (!remap->targets_are_cells) return point_frames(call, sphere, remap->target, frames);
  ALLOCATE(&call->scratch, *frames, remap->num_targets);
  for (Index t = 0; t < remap->num_targets; t++)
    (*frames)[t] = east_north(sphere, remap->cell_center[t], (Vec3){0, 0, 0});
  return WLSENOR_OK;
}

static void find_cell_normals(const Surface *target, Vec3 *normal) {
  for (Index f = 0; f < target->nodes.num_elements; f++) {
    const Facet facet = surface_facet(target, f);
    normal[target->face_cell[f]] = vec_add(normal[target->face_cell[f]], facet_area_vector(&facet));
  }
  for (Index cell = 0; cell < target->num_cells; cell++) normal[cell] = vec_unit(normal[cell]);
}

/* Bare points have no normals of their own, and take the source's. */
static WlsenorStatus find_source_normals(Call *call, const Remap *remap, Vec3 *normal) {
  const Surface *source = remap->sites.surface;
  Anchor *anchors;
  Vec3 *fitted;
  Index count = 0;
  ALLOCATE(&call->scratch, anchors, remap->num_probes);
  ALLOCATE(&call->scratch, fitted, remap->num_probes);
  for (const Probe *probe = remap->probes; probe < remap->probes + remap->num_probes; probe++)
    if (probe->is_mapped)
      anchors[count++] = anchor_at_place(&source->nodes, &probe->place, probe->position);
  TRY(fit_normals(call, source, anchors, count, fitted));
  for (const Probe *probe = remap->probes; probe < remap->probes + remap->num_probes; probe++)
    if (probe->is_mapped) normal[probe->id] = *fitted++;
  return WLSENOR_OK;
}

/* A point on a crease takes the side that its value came from. */
static WlsenorStatus find_point_normals(Call *call, const Remap *remap, Vec3 *normal) {
  const Graph *nodes = &remap->target->nodes;
  Anchor *anchors;
  Vec3 *fitted, *side;
  ALLOCATE(&call->scratch, anchors, nodes->num_sites);
  ALLOCATE(&call->scratch, fitted, nodes->num_sites);
  ALLOCATE_ZEROED(&call->scratch, side, remap->num_targets);
  for (Index n = 0; n < nodes->num_sites; n++) anchors[n] = anchor_at_site(nodes, n);
  TRY(fit_normals(call, remap->target, anchors, nodes->num_sites, fitted));
  for (const Probe *probe = remap->probes; probe < remap->probes + remap->num_probes; probe++)
    if (probe->is_mapped)
      side[probe->id] = surface_face_normal(remap->sites.surface, probe->place.face);
  for (Index c = 0; c < nodes->element_sites.start[nodes->num_elements]; c++) {
    const Index point = graph_corner_tuple(nodes, c);
    const Vec3 own = fitted[nodes->element_sites.item[c]];
    if (fabs(vec_dot(own, side[point])) > fabs(vec_dot(normal[point], side[point])))
      normal[point] = own;
  }
  return WLSENOR_OK;
}

WlsenorStatus vectors_find_normals(Call *call, Transfer *transfer, bool is_on_source_sphere) {
  const Remap *remap = transfer->remap;
  const Surface *target = remap->target;
  ALLOCATE_ZEROED(&call->scratch, transfer->normal, remap->num_targets);
  const bool has_faces = target->has_faces;
  const Sphere sphere =
      is_on_source_sphere || !has_faces ? remap->sites.surface->sphere : target->sphere;
  if (sphere.radius > 0) {
    const Vec3 *position = remap->targets_are_cells ? remap->cell_center : target->points;
    for (Index t = 0; t < remap->num_targets; t++)
      transfer->normal[t] = vec_unit(vec_sub(position[t], sphere.center));
    return WLSENOR_OK;
  }
  if (!remap->targets_are_cells)
    return (has_faces ? find_point_normals : find_source_normals)(call, remap, transfer->normal);
  find_cell_normals(target, transfer->normal);
  return WLSENOR_OK;
}

void vectors_make_tangent(Transfer *transfer) {
  Vec3 *vector = (Vec3 *)transfer->result;
  for (Index t = 0; transfer->normal && t < transfer->remap->num_targets; t++)
    vector[t] = vec_step(vector[t], -vec_dot(vector[t], transfer->normal[t]), transfer->normal[t]);
}
