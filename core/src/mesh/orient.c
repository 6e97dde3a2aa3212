/* Parts and their orientation, by union-find over the faces with a parity on each link. */
#include "mesh/steps.h"

/* A link is twice a lower face of the same part, plus 1 if the two disagree. A root links to
 * itself. Returns the link from the face to its root. */
static inline Index link_to_root(Index *link, Index face) {
  Index root = link[face];
  while (link[root >> 1] >> 1 != root >> 1) {
    /* Each face on the way skips one step from now on. */
    Index *step = &link[root >> 1];
    *step = link[*step >> 1] ^ (*step & 1);
    root = *step ^ (root & 1);
  }
  return link[face] = root;
}

/* Joins each face to the earlier ones across its edges. Two that agree run along it both ways. */
static void join_faces(HalfEdges *topology, Index *link) {
  const Index *twins = topology->twin, *vertex = topology->vertex;
  for (Index f = 0; f < topology->num_faces; f++) {
    Index own = link[f] = 2 * f;
    for (Index e = 4 * f; e < 4 * f + 4; e++) {
      if (!is_index_below(twins[e], 4 * f)) continue;
      const Index other = link_to_root(link, twins[e] / 4) ^ (vertex[twins[e]] == vertex[e]);
      const Index low = index_min(own, other), high = index_max(own, other);
      if (low >> 1 != high >> 1)
        link[high >> 1] = low ^ (high & 1);
      else if (low != high)
        topology->is_twisted = true;
      if (other >> 1 < own >> 1) own = other;
    }
    link[f] = own;
  }
}

/* Numbers the parts as the faces come. Each link becomes twice the face's part, plus its parity. */
static Index number_parts(Index num_faces, Index *link) {
  Index count = 0;
  for (Index f = 0; f < num_faces; f++)
    link[f] = link[f] == 2 * f ? 2 * count++ : link[link[f] >> 1] ^ (link[f] & 1);
  return count;
}

/* Reverses, in each part, the faces of the orientation that has less area. */
static WlsenorStatus flip_minorities(Call *call, const Index *side, Index num_parts,
                                     HalfEdges *topology, Index *num_flipped) {
  double *balance; /* per part */
  ALLOCATE_ZEROED(&call->scratch, balance, num_parts);
  for (Index f = 0; f < topology->num_faces; f++) {
    const Facet facet = input_facet(topology, &topology->faces[f]);
    balance[side[f] / 2] += (side[f] & 1 ? -1 : 1) * vec_norm(facet_area_vector(&facet));
  }
  for (Index f = 0; f < topology->num_faces; f++) {
    if ((side[f] & 1) == (balance[side[f] / 2] < 0)) continue;
    Index *point = topology->faces[f].point;
    const Index first = point[0];
    point[0] = point[2];
    point[2] = first;
    ++*num_flipped;
  }
  return WLSENOR_OK;
}

/* Where every fan is closed, the faces agree already, and those that share a vertex are of one
 * part. Most faces then find one parent at all the corners that they do not bring themselves. */
static Index count_closed_parts(const HalfEdges *topology, Index *parent) {
  for (Index v = 0; v < topology->num_vertices; v++) parent[v] = v;
  Index known = 0, count = 0;
  for (Index f = 0; f < topology->num_faces; f++) {
    const Index *own = topology->vertex + 4 * (ptrdiff_t)f;
    const Index corner[4] = {own[0], own[1], own[2], own[3] == NONE ? own[0] : own[3]};
    Index least = INT32_MAX, last = known - 1;
    bool differs = false;
    for (int k = 0; k < 4; k++) least = index_min(least, parent[corner[k]]);
    for (int k = 0; k < 4; k++) {
      differs |= (parent[corner[k]] != least) & (corner[k] < known);
      last = index_max(last, corner[k]);
    }
    for (int k = 0; k < 4 && differs; k++) {
      const Index a = find_root(parent, corner[k]), b = find_root(parent, least);
      parent[index_max(a, b)] = least = index_min(a, b);
    }
    for (int k = 0; k < 4; k++) parent[corner[k]] = least;
    known = last + 1;
  }
  for (Index v = 0; v < topology->num_vertices; v++) count += parent[v] == v;
  return count;
}

WlsenorStatus orient_faces(Call *call, HalfEdges *topology, Surface *surface, Index *num_flipped) {
  const Block *mark = call->scratch.last;
  Index *side, sides = 0;
  ALLOCATE(&call->scratch, side, index_max(topology->num_faces, topology->num_vertices));
  *num_flipped = 0;
  if (!memchr(topology->is_closed_fan, false, (size_t)topology->num_vertices) &&
      (surface->num_parts = count_closed_parts(topology, side)) == 1) {
    pool_release(&call->scratch, mark);
    return WLSENOR_OK;
  }
  join_faces(topology, side);
  surface->num_parts = number_parts(topology->num_faces, side);
  for (Index f = 0; f < topology->num_faces; f++) sides |= side[f];
  if (sides & 1) TRY(flip_minorities(call, side, surface->num_parts, topology, num_flipped));
  if (surface->num_parts > 1) {
    ALLOCATE(&surface->pool, surface->face_part, topology->num_faces);
    for (Index f = 0; f < topology->num_faces; f++) surface->face_part[f] = side[f] / 2;
  }
  pool_release(&call->scratch, mark);
  return WLSENOR_OK;
}
