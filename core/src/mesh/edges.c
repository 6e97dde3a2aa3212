/* Half-edges: matching twins, and the faces that repeat others. */
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "mesh/draft.h"
#include "mesh/kernel.h"

/* Above this many edges at one vertex, sorting beats comparing all pairs. */
enum { FEW_EDGES = 32 };
enum { HASH_SIZE = 4096 };

/* Matches the half-edges from a regular vertex, and returns its entry for `lowest`. For any other,
 * and now and then where two hashes collide, returns NONE. */
static inline Index close_fan(const Draft *draft, Index v, uint8_t *restrict by_hash) {
  Index *edges = draft->edges_from.item + draft->edges_from.start[v];
  const size_t count = (size_t)list_length(&draft->edges_from, v);
  if (count < 2 || count > HUB_SIZE) return NONE;
  /* Per corner: the half-edges that leave and reach it, their far ends, and the next corner. */
  struct {
    Index out, to, in, from, next;
  } corner[HUB_SIZE];
  Index lowest = v;
  for (size_t i = 0; i < count; i++) {
    const Index out = corner[i].out = edges[i], in = corner[i].in = draft_previous(draft, out);
    const Index to = corner[i].to = draft->vertex[draft_next(draft, out)];
    corner[i].from = draft->vertex[in];
    by_hash[(uint32_t)to % HASH_SIZE] = (uint8_t)i;
    lowest = index_min(lowest, to);
  }
  for (size_t i = 0; i < count; i++) {
    const size_t next = by_hash[(uint32_t)corner[i].from % HASH_SIZE];
    if (next >= count || corner[next].to != corner[i].from) return NONE;
    corner[i].next = (Index)next;
    draft->twin[corner[next].out] = corner[i].in;
  }
  size_t length = 0;
  Index at = 0;
  do {
    edges[length++] = corner[at].out;
    at = corner[at].next;
  } while (at != 0 && length < count);
  if (at == 0 && length == count) return lowest;
  for (size_t i = 0; i < count; i++) edges[i] = corner[i].out;
  return NONE;
}

/* A half-edge to or from a vertex, filed under its other end. */
typedef struct {
  Index other, edge;
} Filed;

static int compare_filed(const void *a, const void *b) {
  const Filed *x = a, *y = b;
  return (x->other > y->other) - (x->other < y->other);
}

/* Matches the half-edges from any vertex. `filed` has room for twice their number. */
static void pair_up(const Draft *draft, Index v, Filed *filed) {
  const Lists *edges = &draft->edges_from;
  Index count = 0;
  for (Index i = edges->start[v]; i < edges->start[v + 1]; i++) {
    const Index out = edges->item[i], in = draft_previous(draft, out);
    filed[count++] = (Filed){draft->vertex[draft_next(draft, out)], out};
    filed[count++] = (Filed){draft->vertex[in], in};
  }
  const bool is_sorted = count > FEW_EDGES;
  if (is_sorted) qsort(filed, (size_t)count, sizeof *filed, compare_filed);
  for (Index i = 0; i < count; i++) {
    if (draft->vertex[filed[i].edge] != v) continue;
    const Index end = is_sorted ? index_min(i + 3, count) : count;
    Index matches = 0, others = filed[i].edge;
    for (Index j = is_sorted ? index_max(i - 2, 0) : 0; j < end; j++) {
      const Index is_match = filed[j].other == filed[i].other;
      matches += is_match;
      others ^= filed[j].edge & -is_match;
    }
    draft->twin[filed[i].edge] =
        matches == 2 ? others : (matches == 1 ? EDGE_OPEN : EDGE_BRANCHING);
  }
}

typedef struct {
  const Draft *draft;
  const MeshKernel *kernel;
  Filed *filed; /* per thread: `room` entries */
  size_t room;
  atomic_int num_open, num_branching;
} Matching;

static inline __attribute__((always_inline)) void prefetch_corners(const Draft *draft, Index begin,
                                                                   Index end) {
  const Lists *edges = &draft->edges_from;
  for (Index i = edges->start[begin]; i < edges->start[end]; i++) {
    __builtin_prefetch(draft->vertex + edges->item[i]);
    __builtin_prefetch(draft->twin + edges->item[i]);
  }
}

static WlsenorStatus match_span(void *context, Span faces) {
  Matching *job = context;
  const Draft draft = *job->draft;
  uint8_t by_hash[HASH_SIZE] = {0};
  Index open = 0, branching = 0;
  const Span span = draft_vertices_of(&draft, faces);
  PREFETCH(draft.vertex, 4 * faces.begin, 4 * faces.end);
  PREFETCH(draft.twin, 4 * faces.begin, 4 * faces.end);
  for (Index first = span.begin; first < span.end; first += LANES) {
    const int count = index_min(LANES, span.end - first);
    prefetch_corners(&draft, index_min(first + 3 * LANES, span.end),
                     index_min(first + 4 * LANES, span.end));
    unsigned left = (1U << count) - 1;
    if (count == LANES && job->kernel->close_fans)
      left ^=
          job->kernel->close_fans(draft.edges_from, draft.vertex, first, draft.twin, draft.lowest);
    for (; left; left &= left - 1) {
      const Index v = first + __builtin_ctz(left);
      if ((draft.lowest[v] = close_fan(&draft, v, by_hash)) != NONE) continue;
      pair_up(job->draft, v, job->filed + (size_t)faces.thread * job->room);
      for (Index i = draft.edges_from.start[v]; i < draft.edges_from.start[v + 1]; i++) {
        open += draft.twin[draft.edges_from.item[i]] == EDGE_OPEN;
        branching += draft.twin[draft.edges_from.item[i]] == EDGE_BRANCHING;
      }
    }
  }
  job->num_open += open;
  job->num_branching += branching;
  return WLSENOR_OK;
}

WlsenorStatus draft_match_edges(Call *call, Draft *draft) {
  if (!draft->vertex) {
    ALLOCATE(&call->scratch, draft->vertex, 4 * draft->num_faces);
    ALLOCATE(&call->scratch, draft->twin, 4 * draft->num_faces);
    ALLOCATE(&call->scratch, draft->edges_from.item, 4 * draft->num_faces);
    ALLOCATE(&call->scratch, draft->edges_from.start, draft->num_points + 2);
    ALLOCATE(&call->scratch, draft->point, draft->num_points + 1);
    ALLOCATE(&call->scratch, draft->position, draft->num_points);
    ALLOCATE(&call->scratch, draft->lowest, draft->num_points);
    ALLOCATE(&call->scratch, draft->chunk, count_chunks(draft->num_faces, FACES_PER_CHUNK) + 1);
  }
  TRY(draft_number_vertices(call, draft));
  /* The spare entries keep the threads' cache lines apart. */
  Matching job = {draft, mesh_kernel_select(call->settings.kernel),
                  NULL,  2 * (size_t)draft->largest_valence + FEW_EDGES,
                  0,     0};
  ALLOCATE(&call->scratch, job.filed, job.room * (size_t)call->num_threads);
  TRY(call_parallel(call, draft->num_faces, FACES_PER_CHUNK, match_span, &job));
  draft->num_open_edges = job.num_open;
  draft->num_branching_edges = job.num_branching;
  pool_free(&call->scratch, job.filed);
  return WLSENOR_OK;
}

typedef struct {
  Index vertex[4], face;
} Signature;

static int compare_indices(const void *a, const void *b) {
  return (*(const Index *)a > *(const Index *)b) - (*(const Index *)a < *(const Index *)b);
}

static int compare_signatures(const void *a, const void *b) {
  const Signature *x = a, *y = b;
  const int order = memcmp(x->vertex, y->vertex, sizeof x->vertex);
  return order != 0 ? order : compare_indices(&x->face, &y->face);
}

WlsenorStatus draft_drop_repeated_faces(Call *call, Draft *draft, Index *num_dropped) {
  *num_dropped = 0;
  Signature *signatures;
  ALLOCATE(&call->scratch, signatures, draft->num_branching_edges);
  Index count = 0;
  for (Index f = 0; f < draft->num_faces; f++) {
    bool branches = false;
    for (int k = 0; k < 4; k++) branches = branches || draft->twin[4 * f + k] == EDGE_BRANCHING;
    if (!branches) continue;
    Signature *signature = &signatures[count++];
    signature->face = f;
    memcpy(signature->vertex, &draft->vertex[4 * (size_t)f], sizeof signature->vertex);
    qsort(signature->vertex, 4, sizeof(Index), compare_indices);
  }
  qsort(signatures, (size_t)count, sizeof *signatures, compare_signatures);
  for (Index i = 1; i < count; i++) {
    if (memcmp(signatures[i].vertex, signatures[i - 1].vertex, sizeof signatures->vertex) != 0)
      continue;
    draft->faces[signatures[i].face].point[0] = NONE;
    ++*num_dropped;
  }
  pool_free(&call->scratch, signatures);
  return WLSENOR_OK;
}
