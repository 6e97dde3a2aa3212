#include "locate/locate.h"

/* The automatic maximum distance is this share of the face's longest edge, more where it bends.
 * That is twice the sag of a face that turns by a radian. */
static const double REACH_OF_EDGE = 0.25;
/* It is at least this share of the surface's size, so that two fine meshes of one shape still
 * meet when a radius is off by a thousandth. */
static const double REACH_OF_SIZE = 2e-3;
/* A target may pass a straight open edge by this share of the face's width ... */
static const double OVERHANG_OF_WIDTH = 0.05;
/* ... and by this share of its height above the face, since normals are not exact. */
static const double OVERHANG_OF_HEIGHT = 0.05;
/* A face belongs to the target's sheet if the cosine between their normals is at least this. */
static const double SAME_SHEET = 0.5;
/* A mean normal shorter than this is on a crease, and names no sheet. */
static const double ONE_SHEET = 0.9;
/* A signed volume below this share of area^(3/2) tells nothing about orientation. */
static const double TELLING_VOLUME = 1e-8;
/* Targets are at a node within this share of the face's width. */
static const double COINCIDENT = 1e-10;
/* The same for a single-precision copy of the node. */
static const double COINCIDENT_ROUNDED = 1e-3;

enum { VOTERS_PER_PART = 64, TARGETS_PER_CHUNK = 1024 };

typedef struct {
  const Locator *locator;
  const Surface *source;
  const Target *targets;
  Probe *probes;
  int *sign; /* per part of the target: -1 where it is oriented opposite to the source */
} Job;

static double automatic_reach(const Surface *source, const Target *target, Index face) {
  const Facet facet = surface_facet(source, face);
  const double bend = surface_face_bend(source, face, vec_unit(facet_area_vector(&facet)));
  const double local = REACH_OF_EDGE * sqrt(facet_longest_edge2(&facet)) * (1 + bend);
  return greater(local + target->sag, REACH_OF_SIZE * surface_size(source));
}

static Query make_query(const Job *job, const Target *target) {
  /* No bend exceeds 4, so nothing beyond this is mapped. */
  const double automatic = greater(5 * REACH_OF_EDGE * job->source->longest_edge + target->sag,
                                   REACH_OF_SIZE * surface_size(job->source));
  return (Query){.point = target->position,
                 .inward = target->inward,
                 .reach = INFINITY,
                 .exact_within = greater(automatic, job->locator->maximum_distance)};
}

/* Whether the target lies too far sideways from the place, which is on an edge or a corner. A
 * coarse edge cuts off part of a curve that turns by this angle at its ends. */
static bool overhangs(const Surface *source, const Place *place, Vec3 position, double turn) {
  const Graph *nodes = &source->nodes;
  const Facet facet = surface_facet(source, place->face);
  const Vec3 normal = vec_unit(place_interpolate(place, nodes->normal));
  const Vec3 gap = vec_sub(position, place_interpolate(place, nodes->position));
  const double height = vec_dot(gap, normal);
  const double bend = surface_face_bend(source, place->face, vec_unit(facet_area_vector(&facet)));
  const double allowed = sqrt(facet_longest_edge2(&facet)) * turn / 4 +
                         OVERHANG_OF_WIDTH * facet_width(&facet) +
                         fabs(height) * (OVERHANG_OF_HEIGHT + 2 * bend);
  return vec_norm2(vec_step(gap, -height, normal)) > square(allowed);
}

static bool is_past_rim(const Surface *source, const Place *place, Vec3 position) {
  if (!source->rim_turn) return false;
  const Graph *nodes = &source->nodes;
  const Index first = nodes->element_sites.start[place->face];
  const int size = list_length(&nodes->element_sites, place->face);
  int used = 0;
  bool on_open_edge = false;
  double turn = 0;
  for (int k = 0; k < size; k++) {
    if (place->weight[k] == 0) continue;
    const double own = source->rim_turn[nodes->element_sites.item[first + k]];
    if (own < 0) return false;
    turn = greater(turn, own);
    used++;
    if (place->weight[(k + 1) % size] > 0) on_open_edge = nodes->across[first + k] == EDGE_OPEN;
  }
  return (used == 1 || (used == 2 && on_open_edge)) && overhangs(source, place, position, turn);
}

static bool is_within_reach(const Job *job, const Target *target, const Place *place,
                            double distance) {
  const double chosen = job->locator->maximum_distance;
  if (chosen > 0 ? distance > chosen
                 : distance > REACH_OF_SIZE * surface_size(job->source) &&
                       distance > automatic_reach(job->source, target, place->face))
    return false;
  return !is_past_rim(job->source, place, target->position);
}

/* The nearest face within the automatic reach of `near` that looks the way of the normal. */
static double find_facing(const Job *job, const Target *target, Index near, Vec3 normal, Index leaf,
                          Place *place) {
  Query query = make_query(job, target);
  query.normal = normal;
  query.least_facing = SAME_SHEET;
  query.reach = greater(automatic_reach(job->source, target, near), job->locator->maximum_distance);
  return face_tree_find(&job->locator->tree, &query, &leaf, place);
}

/* 1 or -1 as the meshes agree in orientation here; 0 where a second sheet is near enough to
 * make that doubtful. */
static int vote(const Job *job, const Target *target) {
  const Query query = make_query(job, target);
  Index leaf = 0;
  Place place, other;
  const double distance = face_tree_find(&job->locator->tree, &query, &leaf, &place);
  if (place.face == NONE || !is_within_reach(job, target, &place, distance)) return 0;
  const Vec3 normal = surface_face_normal(job->source, place.face);
  const double facing = vec_dot(normal, target->normal);
  if (fabs(facing) < SAME_SHEET) return 0;
  find_facing(job, target, place.face, vec_scale(normal, -1), leaf, &other);
  if (other.face != NONE) return 0;
  return facing > 0 ? 1 : -1;
}

static int sign_of_volume(const Surface *surface) {
  const double least = TELLING_VOLUME * surface->area * sqrt(surface->area);
  return (surface->volume > least) - (surface->volume < -least);
}

/* Where a wall is thin all over, no target can vote, and the enclosed volumes decide. */
static WlsenorStatus orient_parts(Call *call, Job *job, Index count) {
  const Index num_parts = index_max(job->locator->target->num_parts, 1);
  Index *size, *seen;
  ALLOCATE_ZEROED(&call->scratch, job->sign, num_parts);
  ALLOCATE_ZEROED(&call->scratch, size, num_parts);
  ALLOCATE_ZEROED(&call->scratch, seen, num_parts);
  for (Index i = 0; i < count; i++) size[job->targets[i].part]++;
  for (Index i = 0; i < count; i++) {
    const Target *target = &job->targets[i];
    if (seen[target->part]-- > 0) continue;
    seen[target->part] = size[target->part] / VOTERS_PER_PART;
    if (vec_norm2(target->normal) > square(ONE_SHEET)) job->sign[target->part] += vote(job, target);
  }
  const int by_volume = sign_of_volume(job->source) * sign_of_volume(job->locator->target);
  for (Index part = 0; part < num_parts; part++)
    job->sign[part] = (job->sign[part] != 0 ? job->sign[part] : by_volume) < 0 ? -1 : 1;
  return WLSENOR_OK;
}

int nearest_corner(const Surface *source, const Probe *probe) {
  const Facet facet = surface_facet(source, probe->place.face);
  int best = 0;
  for (int k = 1; k < facet.count; k++) {
    if (probe->place.weight[k] == 1) return k;
    const double own = vec_distance2(facet.corner[k], probe->position);
    const double other = vec_distance2(facet.corner[best], probe->position);
    const bool is_tie = fabs(own - other) <= COINCIDENT * other;
    if (is_tie ? vec_precedes(facet.corner[k], facet.corner[best]) : own < other) best = k;
  }
  return best;
}

static Vec3 round_to_single(Vec3 a) {
  return (Vec3){(float)a.x, (float)a.y, (float)a.z};
}

/* Moves the place onto a corner that coincides with the target, as the caller gave that corner. */
static void snap_to_corner(const Surface *source, Probe *probe) {
  const double *weight = probe->place.weight;
  if (greater(greater(weight[0], weight[1]), greater(weight[2], weight[3])) < 0.99) return;
  int k = 0;
  for (int j = 1; j < 4; j++) k = weight[j] > weight[k] ? j : k;
  const Index corner = source->nodes.element_sites.start[probe->place.face] + k;
  const Vec3 node = source->points[graph_corner_tuple(&source->nodes, corner)], x = probe->position;
  const Facet facet = surface_facet(source, probe->place.face);
  const bool is_copy = vec_equal(round_to_single(node), x) || vec_equal(round_to_single(x), node);
  const double tolerance = (is_copy ? COINCIDENT_ROUNDED : COINCIDENT) * facet_width(&facet) +
                           4 * DBL_EPSILON * vec_largest(x);
  if (vec_distance2(node, x) > square(tolerance)) return;
  place_move_to_node(&probe->place, k);
  probe->is_at_site = true;
}

static Probe locate_one(const Job *job, const Target *target, Index *leaf) {
  Probe probe = {target->position, {.face = NONE}, NAN, target->id, false, false};
  if (!vec_is_finite(target->position)) return probe;
  Query query = make_query(job, target);
  query.normal = vec_scale(target->normal, job->sign[target->part]);
  probe.distance = face_tree_find(&job->locator->tree, &query, leaf, &probe.place);
  if (probe.place.face == NONE) return probe;
  probe.is_mapped = is_within_reach(job, target, &probe.place, probe.distance);

  /* The nearest face may be on the far side of a thin wall, or beyond a crease. */
  if (vec_norm2(query.normal) > square(ONE_SHEET) && probe.distance <= query.exact_within &&
      vec_dot(surface_face_normal(job->source, probe.place.face), query.normal) < SAME_SHEET) {
    Place place;
    const double distance =
        find_facing(job, target, probe.place.face, vec_unit(query.normal), *leaf, &place);
    if (place.face != NONE && is_within_reach(job, target, &place, distance) &&
        !overhangs(job->source, &place, target->position, 0))
      probe = (Probe){target->position, place, distance, target->id, true, false};
  }
  if (probe.is_mapped) snap_to_corner(job->source, &probe);
  return probe;
}

static WlsenorStatus locate_span(void *context, Span span) {
  const Job *job = context;
  Index leaf = 0;
  for (Index i = span.begin; i < span.end; i++)
    job->probes[i] = locate_one(job, &job->targets[i], &leaf);
  return WLSENOR_OK;
}

WlsenorStatus locate_targets(Call *call, const Locator *locator, const Target *targets, Index count,
                             Probe *probes) {
  Job job = {locator, locator->tree.surface, targets, probes, NULL};
  TRY(orient_parts(call, &job, count));
  return call_parallel(call, count, TARGETS_PER_CHUNK, locate_span, &job);
}
