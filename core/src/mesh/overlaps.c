/* Overlaps of a mesh with itself, such as an ocean model's repeated columns and its north fold.
 *
 * There faces repeat others on points of their own, which lie inside the mesh and so were not
 * welded. Every overlap ends at an open edge, so the search starts at those and spreads only from
 * what it finds. Twins look the same way: the two sides of a wall without thickness do not. */
#include "base/order.h"
#include "mesh/place.h"
#include "mesh/repeats.h"
#include "mesh/rounding.h"
#include "mesh/steps.h"

/* Twins are sought in cubes of the Morton curve that are this many times wider than the tolerance,
 * so that one cube mostly does. */
enum { CUBE_OF_REACH = 16 };
/* This keeps the cost linear in a heap of faces. */
enum { MAX_COMPARED = 1024, MAX_TWINS = 16 };

enum { UNSEEN, QUEUED, SETTLED };

typedef struct {
  HalfEdges *topology;
  Curve curve;
  double tolerance;
  uint8_t *state; /* per face */
  Index *queue, num_queued;
  Index *original; /* per face: 1 + the one that stands for it, or 0 */
} Search;

/* Where a face's twins must be. */
typedef struct {
  Facet facet;
  double reach;
  Vec3 rounding;
} Sought;

static Facet facet_of(const Search *search, Index face) {
  return input_facet(search->topology, &search->topology->faces[face]);
}

static uint64_t key_of(const Search *search, Index face) {
  const Facet facet = facet_of(search, face);
  return place_key(search->curve, facet_center(&facet));
}

/* The first face whose key is at least this, by ever longer steps from one nearby. */
static Index find_key(const Search *search, uint64_t key, Index near) {
  const Index count = search->topology->num_faces;
  Index low = near, high = near;
  for (Index step = 1; low >= 0 && key_of(search, low) >= key; step *= 2)
    high = low, low = index_max(low - step, -1);
  for (Index step = 1; high < count && (high == low || key_of(search, high) < key); step *= 2)
    low = high, high = index_min(high + step, count);
  while (high - low > 1) {
    const Index middle = low + (high - low) / 2;
    *(key_of(search, middle) < key ? &low : &high) = middle;
  }
  return high;
}

static bool is_twin(const Sought *sought, const Facet *facet) {
  const int count = facet->count;
  for (int first = 0; first < count && count == sought->facet.count; first++) {
    int k = 0;
    while (k < count && gap_beyond_rounding2(
                            vec_sub(facet->corner[(first + k) % count], sought->facet.corner[k]),
                            sought->rounding) <= square(sought->reach))
      k++;
    if (k == count) return true;
  }
  return false;
}

static Sought describe_face(const Search *search, Index face) {
  const Facet facet = facet_of(search, face);
  const double width = facet_width(&facet);
  return (Sought){facet, search->tolerance * width,
                  rounding_between_copies(points_rounding(facet.corner, facet.count), width)};
}

/* Lists the face and its twins that are not settled, and returns their number. */
static int find_twins(const Search *search, Index face, Index twins[MAX_TWINS]) {
  const Sought sought = describe_face(search, face);
  const Vec3 center = facet_center(&sought.facet);
  const double reach = sought.reach + vec_largest(sought.rounding);
  int shift = 0, count = 0, num_cubes = 1;
  while (shift < CURVE_BITS && (1 << shift) < CUBE_OF_REACH * reach * search->curve.scale) shift++;
  shift *= 3;
  twins[count++] = face;
  const uint64_t low = place_key(search->curve, vec_step(center, -reach, (Vec3){1, 1, 1})) >> shift;
  const uint64_t high = place_key(search->curve, vec_step(center, reach, (Vec3){1, 1, 1})) >> shift;
  uint64_t cubes[8] = {low};
  /* The reach meets two cubes at most along each axis. */
  for (int axis = 0; axis < 3; axis++) {
    const uint64_t differing = (low ^ high) & curve_spread(INFINITY) << axis;
    for (int i = 0, before = num_cubes; differing && i < before; i++)
      cubes[num_cubes++] = cubes[i] ^ differing;
  }
  for (const uint64_t *cube = cubes; cube < cubes + num_cubes; cube++) {
    const Index begin = find_key(search, *cube << shift, face);
    const Index end = index_min(begin + MAX_COMPARED, search->topology->num_faces);
    for (Index f = begin; f < end && count < MAX_TWINS; f++) {
      if (f == face) continue;
      const Facet facet = facet_of(search, f);
      if (place_key(search->curve, facet_center(&facet)) >> shift != *cube) break;
      if (search->state[f] != SETTLED && is_twin(&sought, &facet)) twins[count++] = f;
    }
  }
  return count;
}

static void enqueue(Search *search, Index face) {
  if (face < 0 || search->state[face] != UNSEEN) return;
  search->state[face] = QUEUED;
  search->queue[search->num_queued++] = face;
}

/* A halo lies nearer to the open edge than what it repeats, so the twin that the search has not yet
 * reached is kept. Before that, the faces of one cell share its fate. */
static bool is_better_original(const Search *search, const int8_t *fate, Index a, Index b) {
  const Index x = search->topology->faces[a].cell, y = search->topology->faces[b].cell;
  if (fate[x] != fate[y]) return fate[x] > fate[y];
  return search->state[a] != search->state[b] ? search->state[a] == UNSEEN : x < y;
}

static void settle_twins(Search *search, int8_t *fate, const Index *twins, int count) {
  const HalfEdges *topology = search->topology;
  Index kept = twins[0];
  for (int i = 1; i < count; i++)
    if (is_better_original(search, fate, twins[i], kept)) kept = twins[i];
  for (const Index *face = twins; face < twins + count; face++) {
    search->state[*face] = SETTLED;
    fate[topology->faces[*face].cell] = *face == kept ? 1 : -1;
    if (*face != kept) search->original[*face] = kept + 1;
  }
  for (const Index *face = twins; face < twins + count; face++)
    for (Index e = 4 * *face; e < 4 * *face + 4 && *face != kept; e++)
      enqueue(search, topology->twin[e] < 0 ? NONE : topology->twin[e] >> 2);
}

/* Welds a face's corners to those of its original. As in any weld, the first by position stays. */
static void weld_corners(const Search *search, Index face, Index original, Index *welded_to) {
  const HalfEdges *topology = search->topology;
  const Facet own = facet_of(search, face), other = facet_of(search, original);
  int first = 0;
  for (int k = 1; k < own.count; k++)
    if (vec_distance2(other.corner[k], own.corner[0]) <
        vec_distance2(other.corner[first], own.corner[0]))
      first = k;
  for (int k = 0; k < own.count; k++) {
    const Index a = find_root(welded_to, topology->faces[face].point[k]);
    const Index b = find_root(welded_to, topology->faces[original].point[(first + k) % own.count]);
    if (vec_precedes(topology->points[a], topology->points[b]))
      welded_to[b] = a;
    else
      welded_to[a] = b;
  }
}

static WlsenorStatus drop_copies(Call *call, const Search *search, Index *num_welded) {
  HalfEdges *topology = search->topology;
  Index *welded_to;
  TRY(begin_repeats(call, topology));
  ALLOCATE(&call->scratch, welded_to, topology->num_points);
  for (Index p = 0; p < topology->num_points; p++) welded_to[p] = welded_point(topology, p);
  for (Index f = 0; f < topology->num_faces; f++)
    if (search->original[f] > 0) weld_corners(search, f, search->original[f] - 1, welded_to);
  *num_welded = 0;
  for (Index p = 0; p < topology->num_points; p++) {
    welded_to[p] = find_root(welded_to, p);
    *num_welded += welded_to[p] != p;
  }
  if (*num_welded > 0) topology->welded_to = welded_to;
  for (Index f = 0; f < topology->num_faces; f++)
    if (search->original[f] > 0) drop_repeat(topology, f, search->original[f] - 1);
  if (*num_welded > 0) collapse_faces(call, topology);
  return WLSENOR_OK;
}

WlsenorStatus drop_overlaps(Call *call, double merge_tolerance, HalfEdges *topology,
                            Surface *surface, Index *num_dropped) {
  const Block *mark = call->scratch.last;
  Search search = {topology, curve_through(surface->bounds), merge_tolerance, NULL, NULL, 0, NULL};
  int8_t *fate = NULL; /* per cell: 1 if it was kept, -1 if it was dropped */
  ALLOCATE_ZEROED(&call->scratch, search.state, topology->num_faces);
  ALLOCATE(&call->scratch, search.queue, topology->num_faces);
  for (Index f = 0; f < topology->num_faces; f++)
    if (has_edge(topology, f, EDGE_OPEN)) enqueue(&search, f);
  *num_dropped = 0;
  for (Index i = 0; i < search.num_queued; i++) {
    if (search.state[search.queue[i]] == SETTLED) continue;
    Index twins[MAX_TWINS];
    const int count = find_twins(&search, search.queue[i], twins);
    if (count == 1) continue;
    if (!fate) {
      ALLOCATE_ZEROED(&call->scratch, fate, topology->num_cells);
      ALLOCATE_ZEROED(&call->scratch, search.original, topology->num_faces);
    }
    settle_twins(&search, fate, twins, count);
    *num_dropped += count - 1;
  }
  if (fate) return drop_copies(call, &search, &surface->num_welded_points);
  pool_release(&call->scratch, mark);
  return WLSENOR_OK;
}
