/* Closest points on a surface. */
#ifndef WLSENOR_LOCATE_FACE_TREE_H
#define WLSENOR_LOCATE_FACE_TREE_H

#include "base/box_tree.h"
#include "mesh/surface.h"

/* A point on a face. On an edge or a corner, the other corners' weights are exactly 0. */
typedef struct {
  Index face; /* NONE: nowhere */
  double weight[4];
} Place;

/* How far from a to b the closest point of that edge is. */
static inline double closest_share(Vec3 a, Vec3 b, Vec3 point) {
  const Vec3 edge = vec_sub(b, a);
  return range_clamp((Range){0, 1}, vec_dot(vec_sub(point, a), edge) / vec_norm2(edge));
}

/* Linear weights in a triangle, bilinear in a quadrilateral. Returns the squared distance. */
double facet_closest_point(const Facet *facet, Vec3 point, double weight[4]);

/* Interpolates vectors that are given per node. */
static inline Vec3 place_interpolate(const Graph *nodes, const Place *place, const Vec3 *vectors) {
  const Index *node = nodes->element_sites.item + nodes->element_sites.start[place->face];
  const Vec3 first = vectors[node[0]];
  Vec3 sum = {0, 0, 0};
  for (int k = 1; k < list_length(&nodes->element_sites, place->face); k++)
    sum = vec_step(sum, place->weight[k], vec_sub(vectors[node[k]], first));
  return vec_add(first, sum);
}

static inline Place place_at_center(const Graph *nodes, Index face) {
  const double third = 1.0 / 3;
  return list_length(&nodes->element_sites, face) == 4 ? (Place){face, {0.25, 0.25, 0.25, 0.25}}
                                                       : (Place){face, {third, third, third, 0}};
}

typedef struct SmallBox SmallBox;
typedef struct TurnedBox TurnedBox;

typedef struct {
  const Surface *surface;
  BoxTree boxes;
  SmallBox *small;   /* per face */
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

/* Returns the distance, or infinity if no face qualifies. `leaf` carries the tree node from one
 * search to the next, which makes nearby searches quick; start it at 0. */
double face_tree_find(const FaceTree *tree, const Query *query, Index *leaf, Place *place);

#endif
