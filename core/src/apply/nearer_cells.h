/* On rough data, the pieces of a cell follow the cells round it instead of its polynomial. */
#ifndef WLSENOR_APPLY_NEARER_CELLS_H
#define WLSENOR_APPLY_NEARER_CELLS_H

#include "apply/groups.h"

/* A latitude-longitude grid is spared the cost: it is too regular for its fits to go astray. */
static inline bool transfer_follows_nearer_cells(const Transfer *transfer) {
  const Remap *remap = transfer->remap;
  return transfer->is_gradual && remap_keeps_cells(remap) && !remap->sites.are_zones;
}

/* `unresolved` is the cell's unresolved_share. Its pieces keep their integral. `work` is a tuple.
 */
void follow_nearer_cells(const Transfer *transfer, Fitter *fitter, Group group, double unresolved,
                         double *work);

#endif
