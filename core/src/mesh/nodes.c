/* From matched half-edges to the graph of nodes: creases, fans, normals and the rim. */
#include <string.h>

#include "base/order.h"
#include "mesh/draft.h"

/* An open boundary that turns by more than this has a corner there, not a coarse curve. */
static const double RIM_CORNER = 75 * PI / 180;
/* Keeps an edge at exactly the feature angle from going either way with rounding. */
static const double ANGLE_TIE = 1e-9;

enum { FACES_AHEAD = 2048, CORNERS_AHEAD = 256 };

static inline Index corner_of(const Graph *nodes, Index edge) {
  return nodes->element_sites.start[edge >> 2] + (edge & 3);
}

/* Fills `across`, and takes the ends of creases from the regular vertices. Faces that disagree, as
 * at the twist of a Moebius strip, are cut apart. Returns the number of creases. */
static Index find_creases(Call *call, Draft *draft, const FaceArea *area, double feature_angle,
                          Graph *nodes) {
  const double cosine = cos(feature_angle * PI / 180) - ANGLE_TIE;
  const Index *start = nodes->element_sites.start, *twins = draft->twin, *vertex = draft->vertex;
  const Index num_faces = draft->num_faces;
  const bool is_twisted = draft->is_twisted;
  Index *all_across = nodes->across, count = 0;
  PARALLEL_REDUCE(call, draft->num_faces, reduction(+ : count))
  for (Index f = 0; f < draft->num_faces; f++) {
    const Index *twin = twins + 4 * (ptrdiff_t)f, size = start[f + 1] - start[f];
    Index *across = all_across + start[f];
    const FaceArea own = area[f];
    __builtin_prefetch(area + index_min(f + FACES_AHEAD, num_faces), 0, 2);
#pragma GCC unroll 4
    for (Index k = 0; k < 4; k++) {
      if (k == 3 && size == 3) break;
      const Index edge = twin[k];
      if (edge < 0) {
        across[k] = edge;
        continue;
      }
      const FaceArea *other = &area[across[k] = edge >> 2];
      if (!(vec_dot(own.vector, other->vector) < cosine * (own.size * other->size)) &&
          !(is_twisted && vertex[edge] == vertex[4 * f + k]))
        continue;
      across[k] = crease_to(edge >> 2);
      count++;
#pragma omp atomic write
      draft->lowest[vertex[4 * f + k]] = NONE;
    }
  }
  return count / 2;
}

/* Lists the half-edges of a vertex fan by fan, with the first of each later fan complemented, and
 * returns the number of fans. Open fans go first, because they must be walked from their ends. */
static Index sort_into_fans(const Draft *draft, const Graph *nodes, Index v, bool *is_walked) {
  const Index begin = draft->edges_from.start[v], end = draft->edges_from.start[v + 1];
  Index *edges = draft->edges_from.item, *sorted = nodes->site_elements.item;
  Index listed = begin, num_fans = 0;
  for (Index i = begin; i < end; i++) is_walked[edges[i]] = false;
  for (int pass = 0; pass < 2; pass++) {
    for (Index i = begin; i < end && listed < end; i++) {
      Index edge = edges[i];
      if (is_walked[edge] || (pass == 0 && nodes->across[corner_of(nodes, edge)] >= 0)) continue;
      const Index first = listed;
      while (!is_walked[edge]) {
        is_walked[sorted[listed++] = edge] = true;
        const Index in = draft_previous(draft, edge);
        if (nodes->across[corner_of(nodes, in)] >= 0) edge = draft->twin[in];
      }
      if (num_fans++ > 0) sorted[first] = ~sorted[first];
    }
  }
  memcpy(edges + begin, sorted + begin, (size_t)(end - begin) * sizeof *edges);
  return num_fans;
}

typedef struct {
  const Draft *draft;
  Surface *surface;
  const FaceArea *area;
  bool *is_walked;   /* per half-edge */
  Index *first_node; /* per chunk */
} Splitting;

static WlsenorStatus count_fans_span(void *context, Span faces) {
  const Splitting *job = context;
  const Span span = draft_vertices_of(job->draft, faces);
  Index count = 0;
  for (Index v = span.begin; v < span.end; v++)
    count += job->draft->lowest[v] != NONE
                 ? 1
                 : sort_into_fans(job->draft, &job->surface->nodes, v, job->is_walked);
  job->first_node[faces.chunk + 1] = count;
  return WLSENOR_OK;
}

/* Fills these entries of site_elements. */
static void list_fans(const Splitting *job, Index begin, Index end) {
  const Graph *nodes = &job->surface->nodes;
  const Index *restrict edges = job->draft->edges_from.item;
  Index *restrict face = nodes->site_elements.item;
  uint8_t *restrict corner = nodes->site_corner;
  for (Index i = begin; i < end; i++) {
    const Index edge = edges[i] < 0 ? ~edges[i] : edges[i];
    face[i] = edge >> 2, corner[i] = (uint8_t)(edge & 3);
  }
}

/* Makes a node of each fan. `size` is that of all faces, if none is a ghost; else 0. */
static inline __attribute__((always_inline)) void make_nodes(const Splitting *job, Span span,
                                                             Index node, const ptrdiff_t size) {
  const Draft draft = *job->draft;
  const Surface surface = *job->surface;
  const Graph *nodes = &surface.nodes;
  const FaceArea *area = job->area;
  const Index *edges = draft.edges_from.item, *start = nodes->element_sites.start,
              *faces = nodes->site_elements.item;
  const Index last = draft.edges_from.start[span.end];
  for (Index v = span.begin; v < span.end; v++) {
    const Index end = draft.edges_from.start[v + 1];
    const Index *later = faces + index_min(CORNERS_AHEAD, last - end);
    for (ptrdiff_t i = draft.edges_from.start[v]; i < end; node++) {
      const Index first = edges[i] < 0 ? ~edges[i] : edges[i];
      FaceArea sum = {{0, 0, 0}, 0};
      double share = 0;
      for (ptrdiff_t edge = first; edge >= 0; edge = ++i < end ? edges[i] : NONE) {
        const ptrdiff_t face = edge >> 2;
        __builtin_prefetch(area + later[i]);
        __builtin_prefetch(size > 0 ? nodes->element_sites.item + size * later[i]
                                    : start + later[i]);
        nodes->element_sites.item[size > 0 ? edge - (4 - size) * face : start[face] + (edge & 3)] =
            node;
        sum = (FaceArea){vec_add(sum.vector, area[face].vector), sum.size + area[face].size};
        if (size == 0 && surface_owns_face(&surface, (Index)face))
          share += area[face].size / (start[face + 1] - start[face]);
      }
      nodes->site_elements.start[node + 1] = (Index)i;
      nodes->site_tuple[node] = draft.welded_to ? draft_point(&draft, first) : draft.point[v];
      nodes->position[node] = draft.position[v];
      nodes->normal[node] =
          vec_unit(vec_norm2(sum.vector) > 0 ? sum.vector : area[first >> 2].vector);
      surface.node_area[node] = size > 0 ? sum.size / (double)size : share;
    }
  }
}

static WlsenorStatus make_nodes_span(void *context, Span faces) {
  const Splitting *job = context;
  const Graph *nodes = &job->surface->nodes;
  const Span span = draft_vertices_of(job->draft, faces);
  const Index size = job->surface->cell_is_ghost ? 0 : nodes->element_size,
              node = job->first_node[faces.chunk];
  list_fans(job, job->draft->edges_from.start[span.begin], job->draft->edges_from.start[span.end]);
  if (size == 3)
    make_nodes(job, span, node, 3);
  else if (size == 4)
    make_nodes(job, span, node, 4);
  else
    make_nodes(job, span, node, 0);
  return WLSENOR_OK;
}

static WlsenorStatus split_vertices(Call *call, const Draft *draft, const FaceArea *area,
                                    Surface *surface) {
  Graph *nodes = &surface->nodes;
  const Index chunks = count_chunks(draft->num_faces, FACES_PER_CHUNK);
  Splitting job = {draft, surface, area, NULL, NULL};
  ALLOCATE(&call->scratch, job.is_walked, 4 * draft->num_faces);
  ALLOCATE(&call->scratch, job.first_node, chunks + 1);
  TRY(call_parallel(call, draft->num_faces, FACES_PER_CHUNK, count_fans_span, &job));
  lengths_to_starts(job.first_node, chunks);
  nodes->num_sites = job.first_node[chunks];
  ALLOCATE(&surface->pool, nodes->site_elements.start, nodes->num_sites + 1);
  ALLOCATE(&surface->pool, nodes->site_tuple, nodes->num_sites);
  ALLOCATE(&surface->pool, nodes->position, nodes->num_sites);
  ALLOCATE(&surface->pool, nodes->normal, nodes->num_sites);
  ALLOCATE(&surface->pool, surface->node_area, nodes->num_sites);
  nodes->site_elements.start[0] = 0;
  return call_parallel(call, draft->num_faces, FACES_PER_CHUNK, make_nodes_span, &job);
}

/* A node takes its value from the copy that gave it its position, if its own faces use one. */
static WlsenorStatus keep_welded_copies(const Draft *draft, Surface *surface) {
  Graph *nodes = &surface->nodes;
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

/* An open fan starts at an edge with no face across it. */
static WlsenorStatus find_open_fans(Call *call, Surface *surface) {
  Graph *nodes = &surface->nodes;
  ALLOCATE(&surface->pool, nodes->is_on_edge, nodes->num_sites);
  PARALLEL_FOR(call, nodes->num_sites)
  for (Index n = 0; n < nodes->num_sites; n++)
    nodes->is_on_edge[n] = nodes->across[graph_corner(nodes, nodes->site_elements.start[n])] < 0;
  return WLSENOR_OK;
}

static WlsenorStatus keep_faces(Call *call, const Draft *draft, Surface *surface) {
  Index *start;
  ALLOCATE(&surface->pool, start, draft->num_faces + 1);
  ALLOCATE(&surface->pool, surface->face_cell, draft->num_faces);
  ALLOCATE(&surface->pool, surface->face_step, draft->num_faces);
  start[0] = 0;
  PARALLEL_FOR(call, draft->num_faces)
  for (Index first = 0; first < draft->num_faces; first += FACES_PER_CHUNK) {
    const Index end = index_min(first + FACES_PER_CHUNK, draft->num_faces);
    for (Index f = first, corners = draft->chunk[first / FACES_PER_CHUNK].corner; f < end; f++) {
      start[f + 1] = corners += draft_face_size(&draft->faces[f]);
      surface->face_cell[f] = draft->faces[f].cell;
    }
    memcpy(surface->face_step + first, draft->step + first, (size_t)(end - first));
  }
  surface->nodes.element_sites.start = start;
  return WLSENOR_OK;
}

WlsenorStatus draft_make_nodes(Call *call, Draft *draft, double feature_angle, Surface *surface) {
  Graph *nodes = &surface->nodes;
  Pool *pool = &surface->pool;
  const Index num_faces = nodes->num_elements = draft->num_faces;
  TRY(keep_faces(call, draft, surface));
  const Index num_corners = nodes->element_sites.start[num_faces];
  REQUIRE(
      call, num_corners <= WLSENOR_MAX_CORNERS, WLSENOR_TOO_LARGE,
      "The mesh has %d corners once its polygons are split; the limit is %d. Remap it in parts.",
      num_corners, WLSENOR_MAX_CORNERS);
  if (num_corners == 3 * num_faces) nodes->element_size = 3;
  if (num_corners == 4 * num_faces) nodes->element_size = 4;
  ALLOCATE(pool, nodes->element_sites.item, num_corners);
  ALLOCATE(pool, nodes->across, num_corners);
  ALLOCATE(pool, nodes->site_elements.item, num_corners);
  ALLOCATE(pool, nodes->site_corner, num_corners);

  const Block *mark = call->scratch.last;
  FaceArea *area;
  ALLOCATE(&call->scratch, area, num_faces + LANES);
  TRY(draft_measure(call, draft, surface, area));
  surface->num_creases = find_creases(call, draft, area, feature_angle, nodes);
  TRY(split_vertices(call, draft, area, surface));
  if (draft->welded_to) TRY(keep_welded_copies(draft, surface));
  if (surface->num_creases > 0 || draft->num_open_edges > 0 || draft->num_branching_edges > 0)
    TRY(find_open_fans(call, surface));
  surface->num_open_edges = draft->num_open_edges;
  if (draft->num_open_edges > 0) TRY(measure_rim(call, draft, surface));
  pool_release(&call->scratch, mark);
  return WLSENOR_OK;
}
