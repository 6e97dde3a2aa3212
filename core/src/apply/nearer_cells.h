/* On rough data, the samples in a cell follow the cells round it instead of their polynomial. */
#ifndef WLSENOR_APPLY_NEARER_CELLS_H
#define WLSENOR_APPLY_NEARER_CELLS_H

#include "apply/groups.h"

/* Fills transfer->recent_krigings. */
WlsenorStatus prepare_nearer_cells(Call *call, Transfer *transfer);

/* Moves the samples by this share of the way. Pieces keep their cell's integral. It uses the
 * thread's Hold. */
void follow_nearer_cells(const Transfer *transfer, int thread, Group group, double share);

#endif
