/* Half-edges: matching twins, and the faces that repeat others. */
#include <stdlib.h>
#include <string.h>

#include "base/order.h"
#include "mesh/draft.h"

/* Above this many edges at one vertex, sorting beats comparing all pairs. */
enum { FEW_EDGES = 32 };

/* Numbers the vertices as the faces first use them, so that neighbours are close in memory. */
static WlsenorStatus number_vertices(Call *call, Draft *draft) {
  Index *number, *point;
  ALLOCATE_ZEROED(&call->scratch, number, draft->num_points);
  ALLOCATE(&call->scratch, point, draft->num_points + 1);
  Index count = 0;
  for (Index f = 0; f < draft->num_faces; f++) {
    const DraftFace *face = &draft->faces[f];
    draft->vertex[4 * f + 3] = NONE;
    for (int k = 0; k < draft_face_size(face); k++) {
      const Index own = point[count] = draft_welded(draft, face->point[k]), known = number[own];
      count += known == 0;
      number[own] = known == 0 ? count : known;
      draft->vertex[4 * f + k] = number[own] - 1;
    }
  }
  draft->num_vertices = count;
  PARALLEL_FOR(call, count)
  for (Index v = 0; v < count; v++) draft->position[v] = draft->points[point[v]];
  pool_free(&call->scratch, point);
  pool_free(&call->scratch, number);
  return WLSENOR_OK;
}

/* A half-edge, filed under its lower vertex. */
typedef struct {
  Index upper, edge;
} Filed;

static inline void file_edge(Index a, Index b, Index edge, Index *cursor, Filed *filed) {
  filed[cursor[index_min(a, b)]++] = (Filed){index_max(a, b), edge};
}

static int compare_filed(const void *a, const void *b) {
  const Filed *x = a, *y = b;
  return (x->upper > y->upper) - (x->upper < y->upper);
}

/* Pairs the half-edges of one vertex that end at the same upper vertex. */
static void pair_up(Filed *filed, Index count, Index *twin) {
  if (count > FEW_EDGES) {
    qsort(filed, (size_t)count, sizeof *filed, compare_filed);
    for (Index i = 0, end = 0; i < count; i = end) {
      while (end < count && filed[end].upper == filed[i].upper) end++;
      const Index alone = end - i == 1 ? EDGE_OPEN : EDGE_BRANCHING;
      for (Index j = i; j < end; j++)
        twin[filed[j].edge] = end - i == 2 ? filed[2 * i + 1 - j].edge : alone;
    }
    return;
  }
  for (Index i = 0; i < count; i++) {
    Index matches = 0, others = filed[i].edge;
    for (Index j = 0; j < count; j++) {
      const Index is_match = filed[j].upper == filed[i].upper;
      matches += is_match;
      others ^= filed[j].edge & -is_match;
    }
    twin[filed[i].edge] = matches == 2 ? others : (matches == 1 ? EDGE_OPEN : EDGE_BRANCHING);
  }
}

WlsenorStatus draft_match_edges(Call *call, Draft *draft) {
  const Index num_edges = 4 * draft->num_faces;
  if (!draft->vertex) {
    ALLOCATE(&call->scratch, draft->vertex, num_edges);
    ALLOCATE(&call->scratch, draft->twin, num_edges);
    ALLOCATE(&call->scratch, draft->position, draft->num_points);
  }
  TRY(number_vertices(call, draft));
  const Block *mark = call->scratch.last;
  const Index *vertex = draft->vertex;
  Index *start;
  ALLOCATE_ZEROED(&call->scratch, start, draft->num_vertices + 2);
  for (const Index *v = vertex; v < vertex + num_edges; v += 4) {
    start[index_min(v[0], v[1]) + 2]++;
    start[index_min(v[1], v[2]) + 2]++;
    start[index_min(v[2], v[v[3] == NONE ? 0 : 3]) + 2]++;
    if (v[3] != NONE) start[index_min(v[3], v[0]) + 2]++;
  }
  lengths_to_starts(start + 1, draft->num_vertices);
  Filed *filed;
  ALLOCATE(&call->scratch, filed, start[draft->num_vertices + 1]);
  for (Index e = 0; e < num_edges; e += 4) {
    const Index *v = vertex + e;
    file_edge(v[0], v[1], e, start + 1, filed);
    file_edge(v[1], v[2], e + 1, start + 1, filed);
    file_edge(v[2], v[v[3] == NONE ? 0 : 3], e + 2, start + 1, filed);
    if (v[3] != NONE) file_edge(v[3], v[0], e + 3, start + 1, filed);
    draft->twin[e + 3] = e + 3; /* stays so in a triangle */
  }
  PARALLEL_FOR(call, num_edges)
  for (Index v = 0; v < draft->num_vertices; v++)
    pair_up(filed + start[v], start[v + 1] - start[v], draft->twin);
  Index open = 0, branching = 0;
  for (Index e = 0; e < num_edges; e++) {
    open += draft->twin[e] == EDGE_OPEN;
    branching += draft->twin[e] == EDGE_BRANCHING;
  }
  draft->num_open_edges = open;
  draft->num_branching_edges = branching;
  pool_release(&call->scratch, mark);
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
