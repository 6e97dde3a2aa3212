/* By how much the operator's own fits miss the values at the nodes. */
#ifndef WLSENOR_APPLY_MISSES_H
#define WLSENOR_APPLY_MISSES_H

#include "apply/chunk.h"

/* How far the fits at a sample's nodes lie above and below those nodes' values, interpolated.
 * `work` has room for MAX_CORNERS tuples. */
WlsenorStatus find_misses(const Chunk *chunk, int i, double *work, Range *miss);

#endif
