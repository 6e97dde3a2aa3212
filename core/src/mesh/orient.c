/* Parts and their orientation, by union-find with a parity on each link. */
#include "mesh/draft.h"

/* A link is twice a lower face of the same part, plus 1 if the two disagree. A root links to
 * itself. Returns the link from the face to its root. */
static inline Index find_root(Index *link, Index face) {
  Index root = link[face];
  while (link[root >> 1] >> 1 != root >> 1) {
    /* Each face on the way skips one step from now on. */
    Index *step = &link[root >> 1];
    *step = link[*step >> 1] ^ (*step & 1);
    root = *step ^ (root & 1);
  }
  return link[face] = root;
}

static void join_faces(Draft *draft, Index *restrict link) {
  const Index *twins = draft->twin, *vertex = draft->vertex, num_faces = draft->num_faces;
  for (Index f = 0; f < num_faces; f++) {
    /* What each earlier neighbour says this face's link is; mostly they all say the same. */
    Index said[4], low = 2 * f, high = 0;
    for (Index k = 0; k < 4; k++) {
      const Index edge = 4 * f + k;
      const bool is_earlier = (uint32_t)twins[edge] < (uint32_t)(4 * f);
      const Index twin = is_earlier ? twins[edge] : 0;
      said[k] = (link[twin >> 2] ^ (vertex[twin] == vertex[edge])) | -(Index)!is_earlier;
      low = index_min(low, said[k] & INT32_MAX);
      high = index_max(high, said[k]);
    }
    link[f] = low;
    if (high <= low) continue;
    for (Index k = 0; k < 4; k++) {
      if (said[k] < 0) continue;
      const Index own = find_root(link, f), twin = twins[4 * f + k];
      const Index other = find_root(link, twin >> 2) ^ (vertex[twin] == vertex[4 * f + k]);
      if (own >> 1 == other >> 1)
        draft->is_twisted |= own != other;
      else
        link[index_max(own, other) >> 1] = index_min(own, other) ^ (index_max(own, other) & 1);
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
  link[0] = 0;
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
