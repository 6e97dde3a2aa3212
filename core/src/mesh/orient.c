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

static void join(Draft *draft, Index *link, Index a, Index b, bool disagree) {
  const Index own = find_root(link, a), other = find_root(link, b) ^ disagree;
  if (own >> 1 == other >> 1)
    draft->is_twisted |= own != other;
  else
    link[index_max(own, other) >> 1] = index_min(own, other) ^ (index_max(own, other) & 1);
}

static inline Index member_of(const Draft *draft, Index face) {
  for (Index e = 4 * face; e < 4 * face + 4 && draft->vertex[e] != NONE; e++)
    if (draft->lowest[draft->vertex[e]] != NONE) return draft->vertex[e];
  return draft->num_vertices + face;
}

/* Joins the face's regular vertices, and the earlier faces across edges that have no such end.
 * Returns whether the face is a member itself. */
static bool join_face(Draft *draft, Index *link, Index face) {
  const Index *vertex = draft->vertex, member = member_of(draft, face);
  if (member >= draft->num_vertices) link[member] = 2 * member;
  for (Index e = 4 * face; e < 4 * face + 4 && vertex[e] != NONE; e++) {
    if (draft->lowest[vertex[e]] != NONE) {
      if (link[vertex[e]] != link[member]) join(draft, link, member, vertex[e], false);
    } else if (draft->lowest[vertex[draft_next(draft, e)]] == NONE) {
      const Index twin = draft->twin[e];
      if (twin >= 0 && twin < e)
        join(draft, link, member, member_of(draft, twin / 4), vertex[twin] == vertex[e]);
    }
  }
  return member >= draft->num_vertices;
}

/* Two steps mostly reach the root. Negative for a vertex that is no member. */
static inline Index two_links(const Index *link, Index vertex) {
  return link[link[vertex] >> 1] ^ (link[vertex] & 1);
}

/* Returns true only if the faces surely are one part, and agree. */
static bool join_all(Draft *draft, Index *link) {
  const Index *lowest = draft->lowest, num_faces = draft->num_faces;
  for (Index v = 0; v < draft->num_vertices; v++) {
    link[v] = lowest[v] == NONE ? NONE : 2 * v;
    if (lowest[v] != NONE && link[lowest[v]] != NONE) link[v] = link[lowest[v]];
  }
  bool has_face_members = false;
  for (Index f = 0; f < num_faces; f++) {
    const Index *v = draft->vertex + 4 * (ptrdiff_t)f, first = two_links(link, v[0]);
    const Index differences = (first ^ two_links(link, v[1])) | (first ^ two_links(link, v[2]));
    if (differences != 0 || first < 0 || (v[3] != NONE && two_links(link, v[3]) != first))
      has_face_members |= join_face(draft, link, f);
  }
  Index doubts = 0;
  for (Index v = 0; v < draft->num_vertices; v++)
    doubts += (link[v] == 2 * v) + 2 * (link[v] != NONE && link[v] & 1);
  return doubts == 1 && !has_face_members;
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
