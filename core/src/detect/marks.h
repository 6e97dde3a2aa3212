/* Decides which sites are marked, and as what. */
#ifndef WLSENOR_DETECT_MARKS_H
#define WLSENOR_DETECT_MARKS_H

#include <stdatomic.h>

#include "detect/detect.h"

enum { MARKING_CHUNK = 2048 };

typedef struct {
  const Detector *detector;
  const WlsenorDetectOptions *options;
  const double *value;
  double spread, rounding; /* of the component; spread is positive */
  Indicators indicators;
  const double *scatter; /* per site: the mean of |alpha - its mean| over its elements */
  Fitter *fitters;
  uint8_t *flags;
  atomic_bool *is_nominee; /* per site; NULL for the published detector */
} Marking;

/* The first step of the robust detector, for up to MARKING_CHUNK sites that have their beta. */
void nominate_sites(const Marking *marking, const DetectKernel *kernel, Index begin, Index end);

/* Adds one component's marks to the flags. */
WlsenorStatus mark_sites(Call *call, Marking *marking);

/* The range of a quantity at a site's neighbours, widened to hold 0. */
static inline Range range_nearby(const Graph *graph, const double *quantity, Index site) {
  const Lists *neighbors = &graph->neighbors;
  Range range = {0, 0};
  for (Index i = neighbors->start[site]; i < neighbors->start[site + 1]; i++)
    range = range_add(range, quantity[neighbors->item[i]]);
  return range;
}

#endif
