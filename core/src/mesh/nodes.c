/* From matched half-edges to the graph of nodes: creases, fans, normals and the rim. */
#include <stdatomic.h>

#include "base/order.h"
#include "mesh/draft.h"

/* An open boundary that turns by more than this has a corner there, not a coarse curve. */
static const double RIM_CORNER = 75 * PI / 180;
/* Keeps an edge at exactly the feature angle from going either way with rounding. */
static const double ANGLE_TIE = 1e-9;

enum { FACES_PER_CHUNK = 4096, WALKED = -2 };

/* Sums over the faces that are not ghosts. */
typedef struct {
  double area, perimeter, num_edges, num_open_edges, volume;
  Vec3 moment, area_vector;
  double longest_edge; /* no sum, so it comes last */
} Measures;
enum { NUM_SUMS = sizeof(Measures) / sizeof(double) - 1 };

typedef struct {
  Vec3 vector;
  double size;
} FaceArea;

typedef struct {
  const Draft *draft;
  Surface *surface;
  FaceArea *area;
  Measures *chunk_measures;
} Measuring;

static WlsenorStatus measure_span(void *context, Span span) {
  const Measuring *job = context;
  Measures sum = {0};
  for (Index f = span.begin; f < span.end; f++) {
    const Index *v = job->draft->vertex + 4 * (ptrdiff_t)f;
    const Vec3 *x = job->draft->position;
    const Facet facet = {v[3] == NONE ? 3 : 4,
                         {x[v[0]], x[v[1]], x[v[2]], x[v[v[3] == NONE ? 0 : 3]]}};
    const Vec3 vector = facet_area_vector(&facet);
    const double area = vec_norm(vector);
    job->area[f] = (FaceArea){vector, area};
    if (!surface_owns_face(job->surface, f)) continue;
    const Vec3 center = facet_center(&facet);
    for (int k = 0; k < facet.count; k++) {
      const double edge = sqrt(vec_distance2(facet.corner[k], facet.corner[(k + 1) % 4]));
      sum.perimeter += edge;
      sum.num_open_edges += job->draft->twin[4 * f + k] == EDGE_OPEN;
      sum.longest_edge = greater(sum.longest_edge, edge);
    }
    sum.area += area;
    sum.num_edges += facet.count;
    sum.volume += vec_dot(center, vector);
    sum.moment = vec_step(sum.moment, area, center);
    sum.area_vector = vec_add(sum.area_vector, vector);
  }
  job->chunk_measures[span.chunk] = sum;
  return WLSENOR_OK;
}

static WlsenorStatus measure_faces(Call *call, const Draft *draft, Surface *surface,
                                   FaceArea *area) {
  const Index chunks = count_chunks(draft->num_faces, FACES_PER_CHUNK);
  Measuring job = {draft, surface, area, NULL};
  ALLOCATE(&call->scratch, job.chunk_measures, chunks);
  TRY(call_parallel(call, draft->num_faces, FACES_PER_CHUNK, measure_span, &job));
  Measures sum = {0};
  for (const Measures *m = job.chunk_measures; m < job.chunk_measures + chunks; m++) {
    for (int k = 0; k < NUM_SUMS; k++) ((double *)&sum)[k] += ((const double *)m)[k];
    sum.longest_edge = greater(sum.longest_edge, m->longest_edge);
  }
  call_reduce(call, WLSENOR_REDUCE_SUM, (double *)&sum, NUM_SUMS);
  surface->longest_edge = call_max(call, sum.longest_edge);
  surface->has_faces = sum.num_edges > 0;
  if (!surface->has_faces) return WLSENOR_OK;
  surface->is_closed = sum.num_open_edges == 0;
  surface->area = sum.area;
  surface->mean_edge_length = sum.perimeter / sum.num_edges;
  surface->volume = (sum.volume - vec_dot(sum.moment, sum.area_vector) / sum.area) / 3;
  return WLSENOR_OK;
}

static Index corner_of(const Graph *nodes, Index edge) {
  return nodes->element_sites.start[edge / 4] + edge % 4;
}

/* Fills `across`. Per half-edge, `turn` gets the next one round its start, or NONE where the fan
 * ends. Faces that disagree, as at the twist of a Moebius strip, are cut apart. */
static Index find_creases(Call *call, const Draft *draft, const FaceArea *area,
                          double feature_angle, Graph *nodes, Index *turn) {
  const double cosine = cos(feature_angle * PI / 180) - ANGLE_TIE;
  const Index *start = nodes->element_sites.start, *twins = draft->twin;
  const Index *vertex = draft->is_twisted ? draft->vertex : NULL;
  Index *all_across = nodes->across;
  atomic_int count = 0;
  PARALLEL_FOR(call, draft->num_faces)
  for (Index f = 0; f < draft->num_faces; f++) {
    const Index first = start[f], size = start[f + 1] - first;
    const FaceArea own = area[f];
    turn[4 * f + 3] = WALKED;
    for (Index k = 0; k < size; k++) {
      const Index twin = twins[4 * f + k];
      Index across = twin;
      if (twin >= 0) {
        across = twin >> 2;
        if (vec_dot(own.vector, area[across].vector) < cosine * (own.size * area[across].size) ||
            (vertex && vertex[twin] == vertex[4 * f + k])) {
          across = crease_to(across);
          count++;
        }
      }
      all_across[first + k] = across;
      turn[4 * f + (k + 1 < size ? k + 1 : 0)] = across < 0 ? NONE : twin;
    }
  }
  return count / 2;
}

/* The first half-edge of the fan that holds this one, if the fan is open; else this one. */
static Index find_fan_start(const Draft *draft, const Graph *nodes, Index seed) {
  Index edge = seed;
  while (nodes->across[corner_of(nodes, edge)] >= 0) {
    edge = draft_next(draft, draft->twin[edge]);
    if (edge == seed) break;
  }
  return edge;
}

/* Makes a node of each fan of faces round a vertex, with its faces in order, and leaves its
 * number in `turn`, counted down from WALKED. */
static void walk_fans(const Draft *draft, bool may_be_open, Index *restrict turn,
                      Index *restrict fan_start, Index *restrict first_edge, Graph *nodes) {
  Index *restrict faces = nodes->site_elements.item;
  uint8_t *restrict corners = nodes->site_corner;
  const Index num_edges = 4 * draft->num_faces;
  Index count = 0, listed = 0;
  for (Index seed = 0; seed < num_edges; seed++) {
    if (turn[seed] <= WALKED) continue;
    Index edge = may_be_open ? find_fan_start(draft, nodes, seed) : seed;
    fan_start[count] = listed;
    first_edge[count++] = edge;
    while (edge >= 0 && turn[edge] > WALKED) {
      const Index next = turn[edge];
      turn[edge] = WALKED - count;
      corners[listed] = (uint8_t)(edge & 3);
      faces[listed++] = edge >> 2;
      edge = next;
    }
  }
  fan_start[count] = listed;
  nodes->num_sites = count;
}

static void number_corners(Call *call, const Index *turn, Graph *nodes) {
  const Index *start = nodes->element_sites.start;
  Index *node = nodes->element_sites.item;
  PARALLEL_FOR(call, nodes->num_elements)
  for (Index f = 0; f < nodes->num_elements; f++) {
    const Index first = start[f], last = start[f + 1] - 1;
    for (int k = 0; k < 3; k++) node[first + k] = WALKED - 1 - turn[4 * f + k];
    node[last] = WALKED - 1 - turn[4 * f + last - first];
  }
}

static WlsenorStatus place_nodes(Call *call, const Draft *draft, const Index *fan_start,
                                 const Index *first_edge, const FaceArea *area, Surface *surface) {
  Graph *nodes = &surface->nodes;
  ALLOCATE(&surface->pool, nodes->site_elements.start, nodes->num_sites + 1);
  ALLOCATE(&surface->pool, nodes->site_tuple, nodes->num_sites);
  ALLOCATE(&surface->pool, nodes->position, nodes->num_sites);
  ALLOCATE(&surface->pool, nodes->normal, nodes->num_sites);
  ALLOCATE(&surface->pool, surface->node_area, nodes->num_sites);
  const Index *faces = nodes->site_elements.item;
  nodes->site_elements.start[0] = 0;
  PARALLEL_FOR(call, nodes->num_sites)
  for (Index n = 0; n < nodes->num_sites; n++) {
    nodes->site_elements.start[n + 1] = fan_start[n + 1];
    nodes->site_tuple[n] = draft_point(draft, first_edge[n]);
    nodes->position[n] = draft->position[draft->vertex[first_edge[n]]];
    Vec3 sum = {0, 0, 0};
    double share = 0;
    for (Index i = fan_start[n]; i < fan_start[n + 1]; i++) {
      const Index f = faces[i];
      sum = vec_add(sum, area[f].vector);
      if (surface_owns_face(surface, f))
        share += area[f].size * (list_length(&nodes->element_sites, f) == 3 ? 1.0 / 3 : 0.25);
    }
    surface->node_area[n] = share;
    nodes->normal[n] = vec_unit(vec_norm2(sum) > 0 ? sum : area[faces[fan_start[n]]].vector);
  }
  if (!draft->welded_to) return WLSENOR_OK;

  /* A node takes its value from the copy that gave it its position, if its own faces use one. */
  ALLOCATE(&surface->pool, nodes->corner_tuple, nodes->element_sites.start[draft->num_faces]);
  for (Index e = 0; e < 4 * draft->num_faces; e++) {
    if (draft->vertex[e] == NONE) continue;
    const Index corner = corner_of(nodes, e), point = draft_point(draft, e);
    Index *tuple = &nodes->site_tuple[nodes->element_sites.item[corner]];
    nodes->corner_tuple[corner] = point;
    if (vec_precedes(draft->points[point], draft->points[*tuple])) *tuple = point;
  }
  return WLSENOR_OK;
}

static WlsenorStatus measure_rim(Call *call, const Draft *draft, Surface *surface) {
  const Graph *nodes = &surface->nodes;
  struct {
    Vec3 sum; /* of the directions of the vertex's open edges, away from it */
    Index count;
  } * ends;
  ALLOCATE_ZEROED(&call->scratch, ends, draft->num_vertices);
  ALLOCATE(&surface->pool, surface->rim_turn, nodes->num_sites);
  for (Index e = 0; e < 4 * draft->num_faces; e++) {
    if (draft->twin[e] != EDGE_OPEN) continue;
    const Index next = draft_next(draft, e), a = draft->vertex[e], b = draft->vertex[next];
    const Vec3 direction = vec_unit(
        vec_sub(draft->points[draft_point(draft, next)], draft->points[draft_point(draft, e)]));
    ends[a].sum = vec_add(ends[a].sum, direction);
    ends[b].sum = vec_sub(ends[b].sum, direction);
    ends[a].count++;
    ends[b].count++;
  }
  for (Index e = 0; e < 4 * draft->num_faces; e++) {
    const Index v = draft->vertex[e];
    if (v == NONE) continue;
    double turn = -1;
    if (ends[v].count > 0) turn = 2 * asin(lesser(vec_norm(ends[v].sum) / 2, 1));
    if (ends[v].count > 2 || turn > RIM_CORNER) turn = 0;
    surface->rim_turn[nodes->element_sites.item[corner_of(nodes, e)]] = (float)turn;
  }
  return WLSENOR_OK;
}

WlsenorStatus draft_make_nodes(Call *call, Draft *draft, double feature_angle, Surface *surface) {
  Graph *nodes = &surface->nodes;
  Pool *pool = &surface->pool;
  const Index num_faces = nodes->num_elements = draft->num_faces;

  ALLOCATE(pool, nodes->element_sites.start, num_faces + 1);
  ALLOCATE(pool, surface->face_cell, num_faces);
  PARALLEL_FOR(call, num_faces)
  for (Index f = 0; f < num_faces; f++) {
    nodes->element_sites.start[f + 1] = draft_face_size(&draft->faces[f]);
    surface->face_cell[f] = draft->faces[f].cell;
  }
  lengths_to_starts(nodes->element_sites.start, num_faces);
  const Index num_corners = nodes->element_sites.start[num_faces];
  REQUIRE(
      call, num_corners <= WLSENOR_MAX_CORNERS, WLSENOR_TOO_LARGE,
      "The mesh has %d corners once its polygons are split; the limit is %d. Remap it in parts.",
      num_corners, WLSENOR_MAX_CORNERS);
  nodes->is_all_triangles = num_corners == 3 * num_faces;
  ALLOCATE(pool, nodes->element_sites.item, num_corners);
  ALLOCATE(pool, nodes->across, num_corners);
  ALLOCATE(pool, nodes->site_elements.item, num_corners);
  ALLOCATE(pool, nodes->site_corner, num_corners);

  const Block *mark = call->scratch.last;
  FaceArea *area;
  Index *turn, *fan_start, *first_edge;
  ALLOCATE(&call->scratch, area, num_faces);
  ALLOCATE(&call->scratch, turn, 4 * num_faces);
  ALLOCATE(&call->scratch, fan_start, num_corners + 1);
  ALLOCATE(&call->scratch, first_edge, num_corners);
  TRY(measure_faces(call, draft, surface, area));
  surface->num_creases = find_creases(call, draft, area, feature_angle, nodes, turn);
  const Index num_cuts = surface->num_creases + draft->num_open_edges + draft->num_branching_edges;
  walk_fans(draft, num_cuts > 0, turn, fan_start, first_edge, nodes);
  number_corners(call, turn, nodes);
  TRY(place_nodes(call, draft, fan_start, first_edge, area, surface));
  surface->num_open_edges = draft->num_open_edges;
  if (draft->num_open_edges > 0) TRY(measure_rim(call, draft, surface));
  pool_release(&call->scratch, mark);
  return WLSENOR_OK;
}
