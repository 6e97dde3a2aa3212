/* Closest points on a surface. */
#ifndef WLSENOR_LOCATE_FACE_TREE_H
#define WLSENOR_LOCATE_FACE_TREE_H

#include "base/box_tree.h"
#include "base/kernels.h"
#include "mesh/surface.h"

/* A point on a face. On an edge or a corner, the other corners' weights are exactly 0. */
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

typedef struct LocateKernel LocateKernel;
typedef struct SmallBoxes SmallBoxes;
typedef struct TurnedBox TurnedBox;

typedef struct {
  const Surface *surface;
  const LocateKernel *kernel;
  BoxTree boxes;
  SmallBoxes *small; /* per leaf */
  TurnedBox *turned; /* per tree node, where the mesh has many slivers; else NULL */
} FaceTree;

/* The tree is in scratch memory. */
WlsenorStatus face_tree_build(Call *call, const Surface *surface, FaceTree *tree);

typedef struct {
  Vec3 point;
  /* These choose between faces that are equally near, as on a crease or a seam; either may be 0.
   * `inward` leads from the point into its own faces. */
  Vec3 normal, inward;
  double least_facing; /* if positive, passes over faces with a lower cosine to `normal` */
  double reach;        /* and over those farther than this */
  /* Beyond this distance the search may stop early. From the centre of a sphere, an exact one
   * would try every face. */
  double exact_within;
} Query;

typedef struct {
  Place place;
  double distance;
} Found;

enum { PACKET_SIZE = 64 };

struct LocateKernel {
  /* Also fills the leaf's small boxes. */
  Box (*bound_leaf)(const FaceTree *tree, const TreeNode *leaf);
  /* The distance is infinite if no face qualifies. `leaf` carries the tree node from one search to
   * the next, which makes nearby searches quick; start it at 0. */
  Found (*find)(const FaceTree *tree, const Query *query, Index *leaf);
  /* A quicker way for up to PACKET_SIZE neighbouring queries that pass over no face. It finds
   * nothing for those that are farther than the radius, nor where that holds very many faces. */
  void (*find_within)(const FaceTree *tree, const Query *queries, int count, double radius,
                      Found *found);
};
DECLARE_KERNELS(LocateKernel, locate_kernel)

#endif
