/* Chooses the nearest of the faces that a search finds, and breaks ties. Part of kernel.c. */
#ifndef WLSENOR_LOCATE_KERNEL_CONTEST_H
#define WLSENOR_LOCATE_KERNEL_CONTEST_H

#include "locate/face_tree.h"
#include "locate/kernel_closest.h"

/* Faces are equally near within this share of the mean edge, plus the coordinates' rounding. */
static const double DISTANCE_TIE = 1e-10, ROUNDING_TIE = 16 * DBL_EPSILON;
/* Faces on one sheet do not differ by more in the cosine to the query's normal. */
static const double FACING_TIE = 0.05;
/* The step along `inward` that separates equally near faces. */
static const double INWARD_STEP = 1e-3;
/* A tied place moves to the shared edge or corner if its other weights are no more than this. */
static const double NEAR_SHARED = 0.25;
/* Of the faces that meet in a hub, this many are compared. */
enum { MAX_TIES = 4 * HUB_SIZE };
_Static_assert(MAX_TIES % LANES == 0, "they are measured in whole registers");

/* The faces that are as near as any so far. Who wins does not depend on their order. */
typedef struct {
  const FaceTree *tree;
  const Query *query;
  double distance, tie, bound2; /* bound2 is the square of distance + tie */
  int count;
  Found tied[MAX_TIES];
} Contest;

static inline double tie_at(const FaceTree *tree, Vec3 point) {
  return DISTANCE_TIE * tree->surface->mean_edge_length + ROUNDING_TIE * vec_largest(point);
}

static inline void contest_open(Contest *contest, const FaceTree *tree, const Query *query) {
  contest->tree = tree;
  contest->query = query;
  contest->distance = query->reach;
  contest->tie = tie_at(tree, query->point);
  contest->bound2 = square(query->reach);
  contest->count = 0;
}

/* Keeps the faces whose measure is within the tolerance of the least. */
static void keep_least(Contest *contest, const double *measure, double tolerance) {
  double least = INFINITY;
  for (int i = 0; i < contest->count; i++) least = lesser(measure[i], least);
  int kept = 0;
  for (int i = 0; i < contest->count; i++)
    if (!(measure[i] > least + tolerance)) contest->tied[kept++] = contest->tied[i];
  contest->count = kept;
}

static inline bool contest_admits(const Contest *contest, double distance2) {
  return distance2 <= contest->bound2 && !isinf(distance2);
}

/* For a place that it admits. */
static void contest_enter(Contest *contest, const Place *place, double distance2) {
  const double distance = sqrt(distance2);
  if (distance < contest->distance) {
    contest->distance = distance;
    int kept = 0;
    for (int i = 0; i < contest->count; i++)
      if (contest->tied[i].distance <= distance + contest->tie)
        contest->tied[kept++] = contest->tied[i];
    contest->count = kept;
  }
  if (contest->count < MAX_TIES) contest->tied[contest->count++] = (Found){*place, distance};
  const double bound = contest->distance + (contest->count < MAX_TIES ? 1 : -1) * contest->tie;
  contest->bound2 = bound * fabs(bound);
}

static void measure_inward_gaps(const Contest *contest, double *gap) {
  const Real3 inside =
      broadcast3(vec_step(contest->query->point, INWARD_STEP, contest->query->inward));
  for (int lane0 = 0; lane0 < contest->count; lane0 += WIDTH) {
    FaceLanes faces;
    for (int k = 0; k < WIDTH; k++)
      face_lanes_set(&faces, k, contest->tied[index_min(lane0 + k, contest->count - 1)].place.node,
                     4);
    const Facets facets = load_facets(contest->tree->surface->nodes.position, &faces, 0);
    AT(gap) = real_sqrt(find_closest(&facets, &inside).distance2);
  }
}

static Vec3 center_of(const Contest *contest, int i) {
  const Facet facet = place_facet(&contest->tree->surface->nodes, &contest->tied[i].place);
  return facet_center(&facet);
}

/* Chooses by geometry alone, so that numbering does not matter, and by measures that ignore
 * rotation for as long as any of them differs. */
static Place break_tie(Contest *contest) {
  const Query *query = contest->query;
  double measure[MAX_TIES] = {0};
  for (int i = 0; i < contest->count; i++)
    measure[i] = -vec_dot(surface_face_normal(contest->tree->surface, contest->tied[i].place.face),
                          query->normal);
  keep_least(contest, measure, FACING_TIE);
  if (contest->count > 1 && vec_norm2(query->inward) > 0) {
    measure_inward_gaps(contest, measure);
    keep_least(contest, measure, contest->tie);
  }
  for (int i = 0; i < contest->count; i++)
    measure[i] = sqrt(vec_distance2(center_of(contest, i), query->point));
  keep_least(contest, measure, contest->tie);
  int first = 0;
  for (int i = 1; i < contest->count; i++)
    if (vec_precedes(center_of(contest, i), center_of(contest, first))) first = i;
  return contest->tied[first].place;
}

static bool is_among(Index node, const Index nodes[4]) {
  return node == nodes[0] || node == nodes[1] || node == nodes[2] || node == nodes[3];
}

/* Over a hollow edge or corner, the faces on either side are equally near at different points.
 * What they share is the one answer that does not depend on which of them won. */
static void move_to_shared_nodes(const Contest *contest, const Index shared[4], Place *place) {
  const Graph *nodes = &contest->tree->surface->nodes;
  const Index *node = place->node;
  int kept[4], count = 0;
  double weight = 0;
  for (int k = 0; k < place_count_nodes(place); k++) {
    if (is_among(node[k], shared))
      kept[count++] = k;
    else
      weight += place->weight[k];
  }
  if (count == 0 || count > 2 || weight == 0 || weight > NEAR_SHARED) return;
  place_move_to_node(place, kept[0]);
  if (count == 1) return;
  const Real3 a = broadcast3(nodes->position[node[kept[0]]]),
              b = broadcast3(nodes->position[node[kept[1]]]);
  place->weight[kept[1]] = closest_share(a, b, broadcast3(contest->query->point))[0];
  place->weight[kept[0]] = 1 - place->weight[kept[1]];
}

static Found contest_close(Contest *contest) {
  if (contest->count == 0) return (Found){{.face = NONE}, INFINITY};
  if (contest->count == 1) return contest->tied[0];
  Index shared[4]; /* the nodes that all the faces have; NONE for the others */
  for (int k = 0; k < 4; k++) {
    shared[k] = contest->tied[0].place.node[k];
    for (int i = 1; i < contest->count; i++)
      if (!is_among(shared[k], contest->tied[i].place.node)) shared[k] = NONE;
  }
  Found found = {break_tie(contest), contest->distance};
  move_to_shared_nodes(contest, shared, &found.place);
  return found;
}

#endif
