/* Parts and their orientation, by union-find with a parity on each link.
 *
 * The faces round a regular vertex agree and are of one part, so that vertex stands for them. The
 * members of the sets are those vertices and, after all vertices, the faces that have none. */
#include "mesh/draft.h"

/* A link is twice a lower member of the same part, plus 1 if the two disagree. A root links to
 * itself. Returns the link from the member to its root. */
static inline Index find_root(Index *link, Index member) {
  Index root = link[member];
  while (link[root >> 1] >> 1 != root >> 1) {
    /* Each member on the way skips one step from now on. */
    Index *step = &link[root >> 1];
    *step = link[*step >> 1] ^ (*step & 1);
    root = *step ^ (root & 1);
  }
  return link[member] = root;
}

typedef struct {
  Draft *draft;
  Index *link;
  Index num_roots;
  bool has_disagreement;
} Sets;

static void join(Sets *sets, Index a, Index b, bool disagree) {
  Index *link = sets->link;
  const Index own = find_root(link, a), other = find_root(link, b) ^ disagree;
  sets->has_disagreement |= disagree;
  if (own >> 1 == other >> 1) {
    sets->draft->is_twisted |= own != other;
    return;
  }
  link[index_max(own, other) >> 1] = index_min(own, other) ^ (index_max(own, other) & 1);
  sets->num_roots--;
}

static inline Index member_of(const Draft *draft, Index face) {
  for (Index e = 4 * face; e < 4 * face + 4 && draft->vertex[e] != NONE; e++)
    if (draft->lowest[draft->vertex[e]] != NONE) return draft->vertex[e];
  return draft->num_vertices + face;
}

/* Joins the face's regular vertices, and the earlier faces across edges that have no such end. */
static void join_face(Sets *sets, Index face) {
  const Draft *draft = sets->draft;
  const Index *vertex = draft->vertex, member = member_of(draft, face);
  if (member >= draft->num_vertices) {
    sets->link[member] = 2 * member;
    sets->num_roots++;
  }
  for (Index e = 4 * face; e < 4 * face + 4 && vertex[e] != NONE; e++) {
    if (draft->lowest[vertex[e]] != NONE) {
      join(sets, member, vertex[e], false);
    } else if (draft->lowest[vertex[draft_next(draft, e)]] == NONE) {
      const Index twin = draft->twin[e];
      if (twin >= 0 && twin < e)
        join(sets, member, member_of(draft, twin / 4), vertex[twin] == vertex[e]);
    }
  }
}

/* Two steps mostly reach the root. Negative for a vertex that is no member. */
static inline Index two_links(const Index *link, Index vertex) {
  return link[link[vertex] >> 1] ^ (link[vertex] & 1);
}

/* Returns whether the faces are one part, and agree. */
static bool join_all(Draft *draft, Index *link) {
  const Index *lowest = draft->lowest, *end = draft->vertex + 4 * (ptrdiff_t)draft->num_faces;
  Index num_roots = 0;
  for (Index v = 0, count = draft->num_vertices; v < count; v++) {
    link[v] = NONE;
    if (lowest[v] == NONE) continue;
    const Index lower = link[lowest[v]];
    link[v] = lower == NONE ? 2 * v : lower;
    num_roots += lower == NONE;
  }
  Sets sets = {draft, link, num_roots, false};
  for (const Index *v = draft->vertex; v < end; v += 4) {
    stream_ahead(v, 1);
    const Index first = two_links(link, v[0]);
    const Index differences = (first ^ two_links(link, v[1])) | (first ^ two_links(link, v[2]));
    if (differences != 0 || first < 0 || (v[3] != NONE && two_links(link, v[3]) != first))
      join_face(&sets, (Index)((v - draft->vertex) / 4));
  }
  return sets.num_roots == 1 && !sets.has_disagreement;
}

/* Numbers the parts as the faces come. Per face, `side` gets twice its part, plus its parity. */
static WlsenorStatus number_parts(Call *call, const Draft *draft, Index *link, Index *side,
                                  Index *num_parts) {
  Index *ordinal; /* per root */
  ALLOCATE_ZEROED(&call->scratch, ordinal, draft->num_vertices + draft->num_faces);
  *num_parts = 0;
  for (Index f = 0; f < draft->num_faces; f++) {
    const Index root = find_root(link, member_of(draft, f));
    if (ordinal[root >> 1] == 0) ordinal[root >> 1] = ++*num_parts;
    side[f] = 2 * (ordinal[root >> 1] - 1) + (root & 1);
  }
  return WLSENOR_OK;
}

/* Reverses, in each part, the faces of the orientation that has less area. */
static WlsenorStatus flip_minorities(Call *call, const Index *side, Index num_parts, Draft *draft,
                                     Index *num_flipped) {
  double *balance; /* per part */
  ALLOCATE_ZEROED(&call->scratch, balance, num_parts);
  for (Index f = 0; f < draft->num_faces; f++) {
    const Facet facet = draft_facet(draft, &draft->faces[f]);
    balance[side[f] / 2] += (side[f] & 1 ? -1 : 1) * vec_norm(facet_area_vector(&facet));
  }
  for (Index f = 0; f < draft->num_faces; f++) {
    if ((side[f] & 1) == (balance[side[f] / 2] < 0)) continue;
    Index *point = draft->faces[f].point;
    const Index first = point[0];
    point[0] = point[2];
    point[2] = first;
    ++*num_flipped;
  }
  return WLSENOR_OK;
}

static WlsenorStatus sort_out_parts(Call *call, Draft *draft, Index *link, Surface *surface,
                                    Index *num_flipped) {
  Index *side, sides = 0;
  ALLOCATE(&call->scratch, side, draft->num_faces);
  TRY(number_parts(call, draft, link, side, &surface->num_parts));
  for (Index f = 0; f < draft->num_faces; f++) sides |= side[f];
  if (sides & 1) TRY(flip_minorities(call, side, surface->num_parts, draft, num_flipped));
  if (surface->num_parts <= 1) return WLSENOR_OK;
  ALLOCATE(&surface->pool, surface->face_part, draft->num_faces);
  for (Index f = 0; f < draft->num_faces; f++) surface->face_part[f] = side[f] / 2;
  return WLSENOR_OK;
}

WlsenorStatus draft_orient(Call *call, Draft *draft, Surface *surface, Index *num_flipped) {
  const Block *mark = call->scratch.last;
  Index *link;
  ALLOCATE(&call->scratch, link, 1 + draft->num_vertices + draft->num_faces);
  *link++ = NONE; /* where NONE leads */
  *num_flipped = 0;
  surface->num_parts = 1;
  if (!join_all(draft, link)) TRY(sort_out_parts(call, draft, link, surface, num_flipped));
  pool_release(&call->scratch, mark);
  return WLSENOR_OK;
}
