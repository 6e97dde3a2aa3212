#include "setup/rims.h"

/* A rim is sought through this many layers of faces, which any halo holds. */
enum { DEEPEST_LAYER = 16 };
/* An arc that turns by an angle lies off its chord by an eighth of that times its length. Twice as
 * much allows for a curvature that varies. */
static const double SAG_PER_TURN = 0.25;

/* The two rims must run one way, to within 45 degrees. Else the target's is a cut through the
 * domain, which crosses the thin layers along a wall. */
static const double LEAST_COSINE2 = 0.5;

/* A point of the target, with its neighbours on the rim as nodes; NONE where it has fewer. */
typedef struct {
  bool is_on_rim;
  Index next[2];
} RimPoint;

/* Whether any of the listed nodes took the rim node of a neighbour. */
static bool take_nearer_roots(const Graph *nodes, const Index *list, Index count, Index *root) {
  bool has_changed = false;
  for (const Index *n = list; n < list + count; n++) {
    const Vec3 own = nodes->position[*n];
    for (Index k = nodes->neighbors.start[*n]; k < nodes->neighbors.start[*n + 1]; k++) {
      const Index other = root[nodes->neighbors.item[k]];
      if (other != NONE && vec_distance2(own, nodes->position[other]) <
                               vec_distance2(own, nodes->position[root[*n]]))
        root[*n] = other, has_changed = true;
    }
  }
  return has_changed;
}

/* Per node: the nearest node on a rim; NONE if that is too deep. */
static WlsenorStatus find_nearest_rim_nodes(Call *call, const Surface *source, Index **result) {
  const Graph *nodes = &source->nodes;
  Index *root, *queue, count = 0;
  uint8_t *layer_of;
  ALLOCATE(&call->scratch, root, nodes->num_sites);
  ALLOCATE(&call->scratch, queue, nodes->num_sites);
  ALLOCATE_ZEROED(&call->scratch, layer_of, nodes->num_sites);
  for (Index n = 0; n < nodes->num_sites; n++) {
    root[n] = source->rim_turn[n] >= 0 ? n : NONE;
    if (root[n] != NONE) queue[count++] = n;
  }
  for (Index i = 0; i < count && layer_of[queue[i]] < DEEPEST_LAYER; i++) {
    const Index from = queue[i];
    for (Index k = nodes->neighbors.start[from]; k < nodes->neighbors.start[from + 1]; k++) {
      const Index n = nodes->neighbors.item[k];
      if (root[n] == NONE)
        root[n] = root[from], layer_of[n] = layer_of[from] + 1, queue[count++] = n;
    }
  }
  /* Layers are thin and long, so the fewest of them need not lead to the nearest rim. */
  for (int sweep = 0; sweep < DEEPEST_LAYER && take_nearer_roots(nodes, queue, count, root);
       sweep++)
    continue;
  *result = root;
  return WLSENOR_OK;
}

/* An open fan lists its neighbours from one rim edge to the other. NONE where the rim ends. */
static Index next_on_rim(const Surface *source, Index node, int side) {
  const Lists *neighbors = &source->nodes.neighbors;
  if (list_length(neighbors, node) == 0) return NONE;
  const Index next =
      neighbors->item[side ? neighbors->start[node + 1] - 1 : neighbors->start[node]];
  return source->rim_turn[next] >= 0 ? next : NONE;
}

/* Squared. Infinite unless the point lies beside the edge, and within the sag of the rim. */
static double distance_to_arc(const Surface *source, Index a, Index b, Vec3 point) {
  const Vec3 *position = source->nodes.position;
  const Vec3 edge = vec_sub(position[b], position[a]);
  const double length2 = vec_dot(edge, edge),
               t = vec_dot(vec_sub(point, position[a]), edge) / length2;
  const double distance2 = vec_distance2(point, vec_step(position[a], t, edge));
  const double turn = greater(source->rim_turn[a], source->rim_turn[b]);
  return t >= 0 && t <= 1 && distance2 <= square(SAG_PER_TURN * turn) * length2 ? distance2
                                                                                : INFINITY;
}

static bool runs_along(const Surface *target, const RimPoint *own, Vec3 point, Vec3 edge) {
  for (int k = 0; k < 2 && own->next[k] != NONE; k++) {
    const Vec3 step = vec_sub(target->nodes.position[own->next[k]], point);
    if (square(vec_dot(step, edge)) >= LEAST_COSINE2 * vec_norm2(step) * vec_norm2(edge))
      return true;
  }
  return own->next[0] == NONE;
}

/* Among the two edges each way from the rim nodes that are nearest to the place's corners. */
static RimEdge find_rim_edge(const Remap *remap, const Index *root, const SamplePoint *sample,
                             const RimPoint *own) {
  const Surface *source = remap->sites.surface;
  const Vec3 *position = source->nodes.position;
  RimEdge best = {NONE, NONE};
  double least = INFINITY;
  for (int k = 0; k < 2 * MAX_CORNERS; k++) {
    Index a = sample->place.weight[k / 2] > 0 ? root[sample->place.node[k / 2]] : NONE;
    for (int step = 0; step < 2 && a != NONE; step++) {
      const Index b = next_on_rim(source, a, k % 2);
      const double distance =
          b == NONE ? INFINITY : distance_to_arc(source, a, b, sample->position);
      if (distance < least &&
          runs_along(remap->target, own, sample->position, vec_sub(position[b], position[a])))
        least = distance, best = (RimEdge){a, b};
      a = b;
    }
  }
  return best;
}

/* A point on a crease has a node on each side, with one edge of the rim each. */
static WlsenorStatus list_rim_points(Call *call, const Surface *target, RimPoint **result) {
  const Graph *nodes = &target->nodes;
  RimPoint *points;
  ALLOCATE_ZEROED(&call->scratch, points, target->num_points);
  for (Index corner = 0; corner < nodes->element_sites.start[nodes->num_elements]; corner++) {
    const Index node = nodes->element_sites.item[corner];
    if (target->rim_turn[node] < 0) continue;
    RimPoint *own = &points[graph_corner_tuple(nodes, corner)];
    if (!own->is_on_rim) *own = (RimPoint){true, {NONE, NONE}};
    for (int side = 0; side < 2; side++) {
      const Index next = next_on_rim(target, node, side);
      if (next != NONE && next != own->next[0]) own->next[own->next[0] != NONE] = next;
    }
  }
  *result = points;
  return WLSENOR_OK;
}

WlsenorStatus remap_pair_rims(Call *call, Remap *remap) {
  const Surface *source = remap->sites.surface, *target = remap->target;
  if (sites_are_cells(&remap->sites) || !source->rim_turn || !target->rim_turn) return WLSENOR_OK;
  Index *root;
  RimPoint *points;
  TRY(find_nearest_rim_nodes(call, source, &root));
  TRY(list_rim_points(call, target, &points));
  ALLOCATE(&remap->pool, remap->rim_edges, remap->num_samples);
  PARALLEL_FOR(call, remap->num_samples)
  for (Index i = 0; i < remap->num_samples; i++) {
    const SamplePoint *sample = &remap->samples[i];
    remap->rim_edges[i] = sample->is_mapped && points[sample->id].is_on_rim
                              ? find_rim_edge(remap, root, sample, &points[sample->id])
                              : (RimEdge){NONE, NONE};
  }
  return WLSENOR_OK;
}
