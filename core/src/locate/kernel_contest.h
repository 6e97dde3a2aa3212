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

/* What decides between equally near faces, in order. Less is better. */
typedef struct {
  double aversion; /* minus the cosine to the query's normal */
  double inward_gap, center_gap;
  Vec3 center;
} Merit;

typedef struct {
  const FaceTree *tree;
  const Query *query;
  Place best;
  Merit merit;                  /* of the best, once there is a tie */
  double distance, tie, bound2; /* bound2 is the square of distance + tie */
  int num_ties;
  Index shared[4]; /* the nodes that all the equally near faces have; NONE for the others */
} Contest;

static inline double tie_at(const FaceTree *tree, Vec3 point) {
  return DISTANCE_TIE * tree->surface->mean_edge_length + ROUNDING_TIE * vec_largest(point);
}

static inline Contest contest_open(const FaceTree *tree, const Query *query) {
  return (Contest){.tree = tree,
                   .query = query,
                   .best.face = NONE,
                   .distance = query->reach,
                   .tie = tie_at(tree, query->point),
                   .bound2 = square(query->reach)};
}

/* Negative, zero or positive as a is less than, about equal to, or more than b. */
static int compare_within(double a, double b, double tolerance) {
  return (a > b + tolerance) - (a < b - tolerance);
}

/* Geometry alone, so that numbering does not matter, and measures that ignore rotation for as long
 * as any of them differs. */
static Merit merit_of(const Contest *contest, const Place *place) {
  const Query *query = contest->query;
  const Facet facet = place_facet(&contest->tree->surface->nodes, place);
  const Vec3 center = facet_center(&facet),
             inside = vec_step(query->point, INWARD_STEP, query->inward);
  double weight[4];
  return (Merit){-vec_dot(vec_unit(facet_area_vector(&facet)), query->normal),
                 vec_norm2(query->inward) > 0 ? sqrt(find_closest_on(&facet, inside, weight)) : 0,
                 sqrt(vec_distance2(center, query->point)), center};
}

static bool wins_tie(Contest *contest, const Place *place) {
  if (contest->num_ties == 1) contest->merit = merit_of(contest, &contest->best);
  const Merit own = merit_of(contest, place), *other = &contest->merit;
  int order = compare_within(own.aversion, other->aversion, FACING_TIE);
  if (order == 0) order = compare_within(own.inward_gap, other->inward_gap, contest->tie);
  if (order == 0) order = compare_within(own.center_gap, other->center_gap, contest->tie);
  const bool wins = order != 0 ? order < 0 : vec_precedes(own.center, other->center);
  if (wins) contest->merit = own;
  return wins;
}

static bool is_among(Index node, const Index nodes[4]) {
  return node == nodes[0] || node == nodes[1] || node == nodes[2] || node == nodes[3];
}

static void note_shared_nodes(Contest *contest, const Place *place, bool is_tie) {
  for (int k = 0; k < 4; k++) {
    if (!is_tie)
      contest->shared[k] = place->node[k];
    else if (!is_among(contest->shared[k], place->node))
      contest->shared[k] = NONE;
  }
}

/* Over a hollow edge or corner, the faces on either side are equally near at different points.
 * What they share is the one answer that does not depend on which of them won. */
static void move_to_shared_nodes(const Contest *contest, Place *place) {
  const Graph *nodes = &contest->tree->surface->nodes;
  const Index *node = place->node;
  int kept[4], count = 0;
  double weight = 0;
  for (int k = 0; k < place_count_nodes(place); k++) {
    if (is_among(node[k], contest->shared))
      kept[count++] = k;
    else
      weight += place->weight[k];
  }
  if (count == 0 || count > 2 || weight == 0 || weight > NEAR_SHARED) return;
  place_move_to_node(place, kept[0]);
  const Vec3 a = nodes->position[node[kept[0]]], b = nodes->position[node[kept[count - 1]]];
  const double share = count == 1 ? 0
                                  : closest_share(broadcast3(a), broadcast3(b),
                                                  broadcast3(contest->query->point))[0];
  place->weight[kept[count - 1]] = share;
  place->weight[kept[0]] = 1 - share;
}

/* Returns whether the place takes the lead. */
static bool contest_enter(Contest *contest, const Place *place, double distance2) {
  if (!(distance2 <= contest->bound2) || isinf(distance2)) return false;
  const double distance = sqrt(distance2);
  const bool is_tie = contest->best.face != NONE && distance >= contest->distance - contest->tie;
  note_shared_nodes(contest, place, is_tie);
  contest->num_ties = is_tie ? contest->num_ties + 1 : 0;
  const bool leads = !is_tie || wins_tie(contest, place);
  if (leads) contest->best = *place;
  contest->distance = lesser(contest->distance, distance);
  const double bound = contest->distance + (contest->num_ties < MAX_TIES ? 1 : -1) * contest->tie;
  contest->bound2 = bound * fabs(bound);
  return leads;
}

static Found contest_close(const Contest *contest) {
  Found found = {contest->best, contest->best.face == NONE ? INFINITY : contest->distance};
  if (contest->num_ties > 0) move_to_shared_nodes(contest, &found.place);
  return found;
}

#endif
