/* Parts and their orientation, by union-find with a parity on each link. */
#include "mesh/draft.h"

/* A link is twice a lower face of the same part, plus 1 if the two disagree. A root links to
 * itself. Returns the link from the face to its root. */
static inline Index find_root(Index *link, Index face) {
  Index root = link[face];
  while (link[root / 2] / 2 != root / 2) {
    /* Each face on the way skips one step from now on. */
    Index *step = &link[root / 2];
    *step = link[*step / 2] ^ (*step & 1);
    root = *step ^ (root & 1);
  }
  return link[face] = root;
}

static void join_faces(const Draft *draft, Index *link) {
  for (Index f = 0; f < draft->num_faces; f++) {
    Index own = link[f] = 2 * f;
    for (Index e = 4 * f; e < 4 * f + 4; e++) {
      const Index twin = draft->twin[e];
      if (twin < 0 || twin >= 4 * f) continue;
      const Index other = find_root(link, twin / 4) ^ (draft->vertex[twin] == draft->vertex[e]);
      if (own / 2 == other / 2) continue;
      const Index low = index_min(own, other), high = index_max(own, other);
      link[high / 2] = low ^ (high & 1);
      own = low;
    }
  }
}

/* Reverses, in each part, the faces of the orientation that has less area. */
static WlsenorStatus flip_minorities(Call *call, const Index *link, Draft *draft,
                                     Index *num_flipped) {
  double *balance; /* per root */
  ALLOCATE_ZEROED(&call->scratch, balance, draft->num_faces);
  for (Index f = 0; f < draft->num_faces; f++) {
    const Facet facet = draft_facet(draft, &draft->faces[f]);
    balance[link[f] / 2] += (link[f] & 1 ? -1 : 1) * vec_norm(facet_area_vector(&facet));
  }
  for (Index f = 0; f < draft->num_faces; f++) {
    if ((link[f] & 1) == (balance[link[f] / 2] < 0)) continue;
    Index *point = draft->faces[f].point;
    const Index first = point[0];
    point[0] = point[2];
    point[2] = first;
    ++*num_flipped;
  }
  return WLSENOR_OK;
}

WlsenorStatus draft_orient(Call *call, Draft *draft, Surface *surface, Index *num_flipped) {
  const Block *mark = call->scratch.last;
  Index *link, disagreements = 0;
  ALLOCATE(&call->scratch, link, draft->num_faces);
  join_faces(draft, link);
  for (Index f = 0; f < draft->num_faces; f++) {
    link[f] = link[link[f] / 2] ^ (link[f] & 1);
    disagreements += link[f] & 1;
    surface->num_parts += link[f] == 2 * f;
  }
  *num_flipped = 0;
  if (disagreements > 0) TRY(flip_minorities(call, link, draft, num_flipped));
  if (surface->num_parts > 1) {
    ALLOCATE(&surface->pool, surface->face_part, draft->num_faces);
    for (Index f = 0, parts = 0; f < draft->num_faces; f++)
      surface->face_part[f] = link[f] == 2 * f ? parts++ : surface->face_part[link[f] / 2];
  }
  pool_release(&call->scratch, mark);
  return WLSENOR_OK;
}
