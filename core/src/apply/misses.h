/* By how much the operator's own fits miss the values at the nodes. */
#ifndef WLSENOR_APPLY_MISSES_H
#define WLSENOR_APPLY_MISSES_H

#include "apply/chunk.h"

/* Some of a chunk's samples, whose nodes are fitted together. */
enum { MOST_PROBED = MAX_ORIGINS / MAX_CORNERS };
typedef struct {
  int count, sample[MOST_PROBED];
} Probes;

/* How far the fits at each sample's nodes lie above and below those nodes' values, interpolated.
 * `work` has room for MAX_ORIGINS tuples, and `miss` gets one for each sample. */
WlsenorStatus find_misses(const Chunk *chunk, const Probes *probes, double *work, Range *miss);

#endif
