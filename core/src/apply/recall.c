/* Finds what earlier fields with the same mask have left. */
#include "apply/stages.h"

// NOLINTBEGIN(bugprone-sizeof-expression): arrays of pointers
static WlsenorStatus make_tables(const Remap *remap, Refits *kept) {
  const Index num_sites = remap->sites.graph.num_sites;
  if (remap_kriges_cells(remap))
    ALLOCATE_ZEROED(&kept->pool, kept->kriged_rows, remap->num_samples);
  if (!sites_are_cells(&remap->sites)) {
    ALLOCATE_ZEROED(&kept->pool, kept->krigings, remap->num_samples);
    ALLOCATE_ZEROED(&kept->pool, kept->wide_rows, remap->num_samples);
    ALLOCATE_ZEROED(&kept->pool, kept->site_rows, num_sites);
  }
  ALLOCATE_ZEROED(&kept->pool, kept->stencils, num_sites);
  return WLSENOR_OK;
}
// NOLINTEND(bugprone-sizeof-expression)

/* The store stops growing once it is as large as the remap. */
static WlsenorStatus open_store(Call *call, Transfer *transfer) {
  Refits *kept = transfer->kept;
  StencilStore *stores;
  Arena *arenas = NULL;
  if (!kept->stencils) TRY(make_tables(transfer->remap, kept));
  if (pool_size(&kept->pool) < pool_reserve_limit(&transfer->remap->pool))
    TRY(call_make_arenas(call, &kept->pool, &arenas));
  ALLOCATE(&call->scratch, stores, call->num_threads);
  for (int t = 0; t < call->num_threads; t++) {
    stores[t] = (StencilStore){kept->stencils, arenas ? &arenas[t] : NULL};
    transfer->fitters[t].walker.store = &stores[t];
  }
  return WLSENOR_OK;
}

/* Tears come with the values and not with a mask, so nothing is kept for them. A field that comes
 * alone does not pay for storing its stencils. */
WlsenorStatus recall_mask(Call *call, Transfer *transfer) {
  const Values *values = transfer->values;
  const Index num_sites = transfer->remap->sites.graph.num_sites;
  if (values->has_corners) return WLSENOR_OK;
  const bool is_known = refits_find(transfer->refits, call->tuned, values->state, num_sites);
  if (!is_known) TRY(refits_add(transfer->refits, call->tuned, values->state, num_sites));
  transfer->kept = *transfer->refits;
  return is_known && call->tuned ? open_store(call, transfer) : WLSENOR_OK;
}
