/* The nodes that lie nearest to a point, which among slivers are not the corners of its face. */
#ifndef WLSENOR_APPLY_NEAREST_NODES_H
#define WLSENOR_APPLY_NEAREST_NODES_H

#include "stencil/rings.h"

enum { MOST_NEAREST = 24 };

/* The way to them leads over faces, so not through a thin wall, and not past an irregular node. */
typedef struct {
  const Graph *graph;
  const uint8_t *state; /* per node; NULL where none is irregular */
  Index face;
  Vec3 point; /* on that face */
  double radius;
  bool crosses_creases;
} NearestQuery;

typedef struct {
  int count;
  double radius; /* all are nearer than this */
  Index node[MOST_NEAREST + 1];
  double distance[MOST_NEAREST + 1]; /* ascending */
} NearestNodes;

/* Where the radius holds too many nodes or faces, it shrinks to the first that is left out. So it
 * is continuous in the point, and does not depend on the numbering. */
NearestNodes find_nearest_nodes(const NearestQuery *query);

#endif
