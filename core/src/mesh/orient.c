/* Parts and their orientation, by union-find with a parity on each link.
 *
 * The faces round a regular vertex agree and are of one part, so that vertex stands for them. The
 * members of the sets are those vertices and, after all vertices, the faces that have none. */
#include <stdatomic.h>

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
    if (own != other) sets->draft->is_twisted = true;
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

/* Whether the face's vertices are plainly of one set already. */
static inline bool is_joined(const Index *link, const Index vertex[4]) {
  const Index first = two_links(link, vertex[0]);
  const Index differences =
      (first ^ two_links(link, vertex[1])) | (first ^ two_links(link, vertex[2]));
  return differences == 0 && first >= 0 &&
         (vertex[3] == NONE || two_links(link, vertex[3]) == first);
}

typedef struct {
  Draft *draft;
  Index *link;
  Index *waiting; /* per chunk: the faces that it left, then NONE, with room for all */
  atomic_int num_roots;
} Job;

/* Joins the faces whose vertices are all regular and the chunk's own. */
static WlsenorStatus join_span(void *context, Span faces) {
  Job *job = context;
  const Index *lowest = job->draft->lowest;
  Index *link = job->link, *waiting = job->waiting + faces.begin + faces.chunk;
  const Span own = draft_vertices_of(job->draft, faces);
  Sets sets = {job->draft, link, 0, false};
  for (Index v = own.begin; v < own.end; v++) {
    link[v] = NONE;
    if (lowest[v] == NONE) continue;
    const Index lower = link[lowest[v] >= own.begin ? lowest[v] : v];
    link[v] = lower == NONE ? 2 * v : lower;
    sets.num_roots += lower == NONE;
  }
  for (Index f = faces.begin; f < faces.end; f++) {
    const Index *v = job->draft->vertex + 4 * (ptrdiff_t)f, last = v[3] == NONE ? v[0] : v[3];
    stream_ahead(v, 1);
    const bool is_own = index_min(index_min(v[0], v[1]), index_min(v[2], last)) >= own.begin;
    if (is_own && is_joined(link, v)) continue;
    if (is_own && (link[v[0]] | link[v[1]] | link[v[2]] | link[last]) >= 0)
      join_face(&sets, f);
    else
      *waiting++ = f;
  }
  *waiting = NONE;
  job->num_roots += sets.num_roots;
  return WLSENOR_OK;
}

static WlsenorStatus join_all(Call *call, Sets *sets) {
  const Draft *draft = sets->draft;
  const Index chunks = count_chunks(draft->num_faces, FACES_PER_CHUNK);
  Job job = {sets->draft, sets->link, NULL, 0};
  ALLOCATE(&call->scratch, job.waiting, draft->num_faces + chunks);
  TRY(call_parallel(call, draft->num_faces, FACES_PER_CHUNK, join_span, &job));
  sets->num_roots = job.num_roots;
  for (Index chunk = 0; chunk < chunks; chunk++) {
    const Index *waiting = job.waiting + (ptrdiff_t)chunk * (FACES_PER_CHUNK + 1);
    PREFETCH(sets->link, draft->chunk[chunk].vertex, draft->chunk[chunk + 1].vertex);
    for (const Index *face = waiting; *face != NONE; face++)
      __builtin_prefetch(draft->vertex + 4 * (ptrdiff_t)*face);
    for (const Index *face = waiting; *face != NONE; face++)
      if (!is_joined(sets->link, draft->vertex + 4 * (ptrdiff_t)*face)) join_face(sets, *face);
  }
  return WLSENOR_OK;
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
  Sets sets = {draft, link, 0, false};
  TRY(join_all(call, &sets));
  if (sets.num_roots != 1 || sets.has_disagreement)
    TRY(sort_out_parts(call, draft, link, surface, num_flipped));
  pool_release(&call->scratch, mark);
  return WLSENOR_OK;
}
