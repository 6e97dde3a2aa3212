/* The limiter for cell data, as far as a tuned routine needs it. */
#ifndef WLSENOR_APPLY_LIMIT_CELLS_H
#define WLSENOR_APPLY_LIMIT_CELLS_H

#include "apply/transfer.h"

/* For up to GROUPS_PER_CHUNK groups, by their numbers. The tuned routine needs them ascending. */
void limit_groups(const Transfer *transfer, int thread, const Index *numbers, int count);

#endif
