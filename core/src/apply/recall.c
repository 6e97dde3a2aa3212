/* Finds what earlier fields with the same mask have left. */
#include "apply/stages.h"

/* Memory for a site's fits costs as much as making them a few times, so they are kept only once a
 * series has come so far. */
enum { FIELDS_BEFORE_FITS = 3 };

// NOLINTBEGIN(bugprone-sizeof-expression): arrays of pointers
static WlsenorStatus make_tables(const Remap *remap, Refits *kept) {
  const Graph *graph = &remap->sites.graph;
  const Index num_sites = graph->num_sites;
  if (remap_kriges_cells(remap))
    ALLOCATE_ZEROED(&kept->pool, kept->kriged_rows, remap->num_samples);
  if (!sites_are_cells(&remap->sites)) {
    ALLOCATE_ZEROED(&kept->pool, kept->krigings, remap->num_samples);
    ALLOCATE_ZEROED(&kept->pool, kept->wide_rows, remap->num_samples);
    const Index corners =
        kept->key.has_corners ? graph_first_corner(graph, graph->num_elements) : 0;
    ALLOCATE_ZEROED(&kept->pool, kept->site_rows, (size_t)corners + (size_t)num_sites);
    kept->site_rows += corners;
  }
  ALLOCATE_ZEROED(&kept->pool, kept->stencils, num_sites);
  return WLSENOR_OK;
}
// NOLINTEND(bugprone-sizeof-expression)

static WlsenorStatus open_store(Call *call, Transfer *transfer) {
  Refits *kept = transfer->kept;
  StencilStore *stores;
  Arena *arenas;
  if (!kept->stencils) TRY(make_tables(transfer->remap, kept));
  /* Most cells that are not kriged are measured by stamps. */
  if (kept->num_fields == FIELDS_BEFORE_FITS && !kept->fits &&
      (!sites_are_cells(&transfer->remap->sites) || remap_kriges_cells(transfer->remap)))
    ALLOCATE_ZEROED(&kept->pool, kept->fits, transfer->remap->sites.graph.num_sites);
  TRY(call_make_arenas(call, &kept->pool, &arenas));
  ALLOCATE(&call->scratch, stores, call->num_threads);
  const size_t room = refits_find_room(kept, pool_size(&transfer->remap->pool));
  for (int t = 0; t < call->num_threads; t++) {
    arenas[t].quota = room / (size_t)call->num_threads;
    stores[t] =
        (StencilStore){&transfer->remap->sites.graph, kept->stencils, kept->fits, &arenas[t]};
    transfer->fitters[t].walker.store = &stores[t];
  }
  return WLSENOR_OK;
}

/* A field that comes alone does not pay for storing its stencils. */
WlsenorStatus recall_mask(Call *call, Transfer *transfer) {
  const RefitKey key = {call->tuned, transfer->values->state,
                        transfer->remap->sites.graph.num_sites, transfer->values->has_corners};
  const bool is_known = refits_find(transfer->refits, key);
  if (!is_known) TRY(refits_add(transfer->refits, key));
  transfer->kept = *transfer->refits;
  transfer->kept->num_fields = index_min(transfer->kept->num_fields + is_known, FIELDS_BEFORE_FITS);
  return is_known && call->tuned ? open_store(call, transfer) : WLSENOR_OK;
}
