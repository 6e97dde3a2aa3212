/* The nodes that lie nearest to a sample, which among slivers are not the corners of its face. */
#ifndef WLSENOR_APPLY_NEAREST_NODES_H
#define WLSENOR_APPLY_NEAREST_NODES_H

#include "apply/transfer.h"

enum { MOST_NEAREST = 16 };

typedef struct {
  int count;
  Index node[MOST_NEAREST + 1];
  double distance[MOST_NEAREST + 1]; /* ascending */
} NearestNodes;

/* Those within the radius, without the corners of the sample's face. The way to them leads over
 * faces and across creases, but not past an irregular node, nor through a thin wall. Where they are
 * too many, nodes at one distance are left out together, so the numbering does not matter. */
NearestNodes find_nearest_nodes(const Graph *nodes, const uint8_t *state, const SamplePoint *sample,
                                double radius);

#endif
