/* A point on a face, by the weights of its corners. */
#ifndef WLSENOR_LOCATE_PLACE_H
#define WLSENOR_LOCATE_PLACE_H

#include "mesh/surface.h"

/* On an edge or a corner, the other corners' weights are exactly 0. */
typedef struct {
  Index face;    /* NONE: nowhere */
  Index node[4]; /* the face's, so that they need not be looked up */
  double weight[4];
} Place;

/* A place on the face, whose weights are all still 0. A triangle repeats its first node. */
static inline Place place_on_face(const Graph *nodes, Index face) {
  const Index first = graph_first_corner(nodes, face), *node = nodes->element_sites.item + first;
  const bool is_quad = graph_first_corner(nodes, face + 1) - first == 4;
  return (Place){face, {node[0], node[1], node[2], node[is_quad ? 3 : 0]}, {0, 0, 0, 0}};
}

static inline int place_count_nodes(const Place *place) {
  return place->node[3] == place->node[0] ? 3 : 4;
}

static inline Facet place_facet(const Graph *nodes, const Place *place) {
  const Vec3 *x = nodes->position;
  const Index *node = place->node;
  return (Facet){place_count_nodes(place), {x[node[0]], x[node[1]], x[node[2]], x[node[3]]}};
}

static inline void place_move_to_node(Place *place, int corner) {
  for (int k = 0; k < 4; k++) place->weight[k] = k == corner;
}

/* Interpolates vectors that are given per node. */
static inline Vec3 place_interpolate(const Place *place, const Vec3 *vectors) {
  const Vec3 first = vectors[place->node[0]];
  Vec3 sum = {0, 0, 0};
  for (int k = 1; k < place_count_nodes(place); k++)
    sum = vec_step(sum, place->weight[k], vec_sub(vectors[place->node[k]], first));
  return vec_add(first, sum);
}

static inline Place place_at_center(const Graph *nodes, Index face) {
  Place place = place_on_face(nodes, face);
  const int count = place_count_nodes(&place);
  for (int k = 0; k < count; k++) place.weight[k] = 1.0 / count;
  return place;
}

/* Smaller weights are rounding: the point is on the edge, whichever face found it. */
static const double LEAST_WEIGHT = 1e-13;
/* Newton's method in a quadrilateral stops after this many steps, or at one that is this short. */
enum { MAX_NEWTON_STEPS = 24 };
static const double LAST_STEP_INSIDE = 1e-12, LAST_STEP_ON_EDGE = 1e-3;

/* How far from a to b the closest point of that edge is. */
static inline double closest_on_edge(Vec3 a, Vec3 b, Vec3 point) {
  const Vec3 edge = vec_sub(b, a);
  return range_clamp((Range){0, 1}, vec_dot(vec_sub(point, a), edge) / vec_norm2(edge));
}

/* Sets the weights of the face's closest point: linear in a triangle, and bilinear in a
 * quadrilateral. Returns the squared distance. */
double closest_on_facet(const Facet *facet, Vec3 point, double weight[4]);

#endif
