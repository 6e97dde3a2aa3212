/* How rough a field usually is round each node, with its fronts left out.
 *
 * A face that has lost the nodes inside it has corners that may look calm. But its neighbourhood
 * tells how far a slope can be trusted, and so does the far side of a crease. */
#ifndef WLSENOR_APPLY_BACKGROUND_H
#define WLSENOR_APPLY_BACKGROUND_H

#include "detect/plane.h"

/* Weighted sums for geometric means, which one front among calm nodes hardly raises. */
typedef struct {
  double log_defect, log_length; /* of the edges; the first as a share of the field's range */
  double weight;
} Level;

typedef struct {
  Index *point; /* per node: the one that stands for all sides of its point */
  Level *level; /* per node that stands for a point */
} Background;

/* In scratch memory. All nodes need their planes. */
WlsenorStatus background_find(Call *call, const Planes *planes, Background *background);

/* The defect that is usual at this distance from the interpolant's corners. A cubic bridges a wave
 * far better than its defects suggest. So within an edge's length they count by the square of the
 * distance, unless the field is noise: `noisiness` is the least that they count. */
double background_defect(const Background *background, const Graph *graph,
                         const Interpolant *linear, double distance, double noisiness);

#endif
