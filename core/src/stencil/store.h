/* Stencils and fits that were made for one field, kept for the next. The rough parts of a series
 * move slowly. */
#ifndef WLSENOR_STENCIL_STORE_H
#define WLSENOR_STENCIL_STORE_H

#include <stdatomic.h>

#include "stencil/rings.h"

/* What walk_enough_rings was asked. The centres are the stencil's first slots. */
typedef struct {
  uint8_t num_centers, half_rings;
  uint16_t wanted;
} WalkPlan;

typedef struct StoredStencil StoredStencil;
struct StoredStencil {
  const StoredStencil *next; /* of those that start at the same site */
  WalkPlan plan;
  int16_t count, outer;
  Index slot[];
};

/* The fits that measure a field round a site. Each is NULL until it is made. Where there are two,
 * the second is the screen's. */
typedef struct {
  _Atomic(const struct ResidualBasis *) basis[2];          /* of the plain route */
  _Atomic(const struct KeptLane *) residuals[2], gradient; /* of the tuned one */
} KeptFits;

/* For one state of the sites. Threads may find and add at the same time. */
struct StencilStore {
  const Graph *graph;
  _Atomic(const StoredStencil *) *first; /* per site */
  KeptFits *fits;                        /* per site, or NULL */
  Arena *arena;                          /* this thread's; it runs out once the store is full */
};

/* NULL where none are kept, as at a corner's slot. */
static inline KeptFits *store_fits(const StencilStore *store, Index slot) {
  return store && store->fits && slot >= 0 ? store->fits + slot : NULL;
}

/* NULL if it is not there. */
static inline const StoredStencil *store_find(const StencilStore *store, WalkPlan plan,
                                              const Index *center) {
  const StoredStencil *own =
      atomic_load_explicit(&store->first[slot_site(store->graph, center[0])], memory_order_acquire);
  for (; own; own = own->next) {
    bool is_same = memcmp(&own->plan, &plan, sizeof plan) == 0;
    for (int k = 0; k < plan.num_centers && is_same; k++) is_same = own->slot[k] == center[k];
    if (is_same) break;
  }
  return own;
}

/* Where memory runs out, the stencil is just not kept. */
void store_add(const StencilStore *store, WalkPlan plan, Stencil stencil);

#endif
