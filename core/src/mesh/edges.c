/* Half-edges: matching twins, repeated faces, and orientation. */
#include <stdlib.h>
#include <string.h>

#include "base/order.h"
#include "mesh/draft.h"

/* Above this many edges at one vertex, sorting beats comparing all pairs. */
enum { FEW_EDGES = 32 };

/* Numbers the vertices as the faces first use them, so that neighbours are close in memory. */
static WlsenorStatus number_vertices(Call *call, Draft *draft) {
  Index *number;
  ALLOCATE_ZEROED(&call->scratch, number, draft->num_points);
  Index count = 0;
  for (Index f = 0; f < draft->num_faces; f++) {
    const DraftFace *face = &draft->faces[f];
    draft->vertex[4 * f + 3] = NONE;
    for (int k = 0; k < draft_face_size(face); k++) {
      Index *slot = &number[draft_welded(draft, face->point[k])];
      const bool is_new = *slot == 0;
      count += is_new;
      *slot += is_new * count;
      draft->vertex[4 * f + k] = *slot - 1;
    }
  }
  draft->num_vertices = count;
  pool_free(&call->scratch, number);
  return WLSENOR_OK;
}

/* A half-edge, filed under its lower vertex. */
typedef struct {
  Index upper, edge;
} Filed;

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
  }
  TRY(number_vertices(call, draft));
  const Block *mark = call->scratch.last;
  const Index *vertex = draft->vertex;
  Index *start;
  ALLOCATE_ZEROED(&call->scratch, start, draft->num_vertices + 2);
  for (Index e = 0; e < num_edges; e++)
    if (vertex[e] != NONE) start[index_min(vertex[e], vertex[draft_next(draft, e)]) + 2]++;
  lengths_to_starts(start + 1, draft->num_vertices);
  Filed *filed;
  ALLOCATE(&call->scratch, filed, start[draft->num_vertices + 1]);
  for (Index e = 0; e < num_edges; e++) {
    if (vertex[e] == NONE) {
      draft->twin[e] = e;
      continue;
    }
    const Index a = vertex[e], b = vertex[draft_next(draft, e)];
    filed[start[index_min(a, b) + 1]++] = (Filed){index_max(a, b), e};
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

enum { UNSEEN, KEPT, FLIPPED };

/* Visits the part that holds the seed, and returns its number of faces, which are in `queue`. */
static Index flood_part(const Draft *draft, Index seed, uint8_t *side, Index *queue) {
  Index count = 0;
  queue[count++] = seed;
  side[seed] = KEPT;
  for (Index i = 0; i < count; i++) {
    const Index face = queue[i];
    for (Index e = 4 * face; e < 4 * face + 4; e++) {
      const Index twin = draft->twin[e];
      if (twin < 0 || side[twin / 4] != UNSEEN) continue;
      const bool disagrees = draft->vertex[twin] == draft->vertex[e];
      side[twin / 4] = disagrees ? KEPT + FLIPPED - side[face] : side[face];
      queue[count++] = twin / 4;
    }
  }
  return count;
}

/* Reverses the faces of the side with less area, and returns their number. */
static Index flip_minority(Draft *draft, const uint8_t *side, const Index *faces, Index count) {
  Index flipped = 0;
  for (Index i = 0; i < count; i++) flipped += side[faces[i]] == FLIPPED;
  if (flipped == 0) return 0;
  double area[3] = {0, 0, 0};
  for (Index i = 0; i < count; i++) {
    const Facet facet = draft_facet(draft, &draft->faces[faces[i]]);
    area[side[faces[i]]] += vec_norm(facet_area_vector(&facet));
  }
  const int minority = area[FLIPPED] <= area[KEPT] ? FLIPPED : KEPT;
  for (Index i = 0; i < count; i++) {
    if (side[faces[i]] != minority) continue;
    Index *point = draft->faces[faces[i]].point;
    const Index first = point[0];
    point[0] = point[2];
    point[2] = first;
  }
  return minority == FLIPPED ? flipped : count - flipped;
}

WlsenorStatus draft_orient(Call *call, Draft *draft, Surface *surface, Index *num_flipped) {
  const Block *mark = call->scratch.last;
  uint8_t *side;
  Index *queue;
  ALLOCATE_ZEROED(&call->scratch, side, draft->num_faces);
  ALLOCATE(&call->scratch, queue, draft->num_faces);
  *num_flipped = 0;
  for (Index seed = 0; seed < draft->num_faces; seed++) {
    if (side[seed] != UNSEEN) continue;
    const Index count = flood_part(draft, seed, side, queue);
    *num_flipped += flip_minority(draft, side, queue, count);
    if (count < draft->num_faces) {
      if (!surface->face_part) ALLOCATE(&surface->pool, surface->face_part, draft->num_faces);
      for (Index i = 0; i < count; i++) surface->face_part[queue[i]] = surface->num_parts;
    }
    surface->num_parts++;
  }
  pool_release(&call->scratch, mark);
  return WLSENOR_OK;
}
