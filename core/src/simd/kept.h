/* Fits at sites that a series keeps. A lane of the batch is stored, and loaded again beside other
 * companions; so what follows gives the same bits as after a new fit. */
#ifndef WLSENOR_SIMD_KEPT_H
#define WLSENOR_SIMD_KEPT_H

#include "simd/batch.h"
#include "stencil/store.h"

enum { MOST_COLUMNS = 4 };

/* What is kept of a batch, beside its stencils. */
typedef struct {
  Lanes *column[MOST_COLUMNS]; /* arrays with an entry for each row, up to the first NULL */
  int terms;                   /* of the factor */
  bool has_basis;              /* those terms in each row */
  bool has_axes;
} Layout;

typedef struct KeptLane {
  int32_t bytes;
  int16_t count, num_columns;
  double real[]; /* the columns, the basis, the factor's triangle and the axes; then the slots */
} KeptLane;

/* Sites that wait until they fill the lanes. */
typedef struct {
  int count;
  int item[LANES]; /* their places in the caller's list */
  const KeptLane *kept[LANES];
} LaneQueue;

/* True once it is full. */
static inline bool queue_add(LaneQueue *queue, int item, const KeptLane *kept) {
  queue->item[queue->count] = item, queue->kept[queue->count] = kept;
  return ++queue->count == LANES;
}

/* Walks and projects the stencils round the queue's sites, as project_lanes does. */
Batch *IN_SET(project_queue)(Walker *walker, const Index *sites, const LaneQueue *queue,
                             int half_rings, int wanted, const double *value);

/* NULL where memory runs out. */
const KeptLane *IN_SET(keep_lane)(Arena *arena, const Batch *batch, const Layout *layout, int lane);

/* Loads the walker's batch from lanes that were kept with this layout. */
void IN_SET(recall_lanes)(Walker *walker, const Layout *layout, const LaneQueue *queue);

#endif
