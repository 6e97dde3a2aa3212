/* What callers can read of a remap's set-up. */

#include "setup/remap.h"

static Index count_unmapped(const Remap *remap) {
  Index count = remap->num_targets - remap->num_mapped;
  for (Index t = 0; remap->nearest && t < remap->num_targets; t++)
    count -= remap_extrapolates_to(remap, t);
  return count;
}

WlsenorStatus wlsenor_remap_get_info(const WlsenorRemap *remap, WlsenorRemapInfo *info) {
  if (!remap) return WLSENOR_INVALID_ARGUMENT;
  WlsenorRemapInfo own = {.size = sizeof own,
                          .num_sources = remap->sites.graph.num_tuples,
                          .num_targets = remap->num_targets,
                          .targets_are_cells = remap->targets_are_cells,
                          .num_unmapped = count_unmapped(remap),
                          .spheres_differ = remap->spheres_differ,
                          .num_fits = remap->num_fits,
                          .num_lapack_fits = remap->num_lapack_fits,
                          .num_detector_fits = remap->detector.alpha.num_sites,
                          .largest_row_sum = remap->largest_row_sum,
                          .memory_used = sizeof *remap + pool_size(&remap->pool)};
  return write_struct(info, &own) ? WLSENOR_OK : WLSENOR_INVALID_ARGUMENT;
}

/* The lowest of its samples'. */
static int8_t target_degree(const Remap *remap, Index target) {
  if (!remap_maps_target(remap, target)) return remap_extrapolates_to(remap, target) ? 0 : NONE;
  Index count, degree = WLSENOR_MAX_DEGREE;
  const Index *sample = remap_samples_of(remap, target, &count);
  for (Index i = 0; i < count; i++) degree = index_min(degree, remap->rows[sample[i]].degree);
  return (int8_t)degree;
}

static Index nearest_tuple(const Remap *remap, Index target) {
  if (!remap_maps_target(remap, target))
    return remap_extrapolates_to(remap, target)
               ? remap_nearest_tuple(remap, &remap->nearest[target])
               : NONE;
  const SamplePoint sample =
      remap_sample(remap, remap_has_pieces(remap) ? remap_largest_piece(remap, target, NULL, 0)
                                                  : remap->target_sample[target]);
  return remap_nearest_tuple(remap, &sample);
}

WlsenorStatus wlsenor_remap_get_targets(const WlsenorRemap *remap, int64_t *nearest, int8_t *degree,
                                        double *distance) {
  if (!remap) return WLSENOR_INVALID_ARGUMENT;
  /* In the order of the samples, which is that of the source's memory. */
  const bool by_sample = !remap_has_pieces(remap) && remap->num_samples == remap->num_targets;
  for (Index i = 0; i < remap->num_targets; i++) {
    const Index t = by_sample ? remap->samples[i].id : i;
    if (nearest) nearest[t] = nearest_tuple(remap, t);
    if (degree) degree[t] = target_degree(remap, t);
  }
  if (distance) memcpy(distance, remap->distance, (size_t)remap->num_targets * sizeof *distance);
  return WLSENOR_OK;
}

/* Without pieces, a source counts if the interpolant of a mapped target reads it. */
static void find_source_coverage(const Remap *remap, double *coverage) {
  const Graph *graph = &remap->sites.graph;
  memset(coverage, 0, (size_t)graph->num_tuples * sizeof *coverage);
  if (remap_keeps_cells(remap)) {
    for (Index i = 0; i < remap->num_samples; i++) {
      double *own = &coverage[graph->site_tuple[remap->pieces.owner[i]]];
      if (remap_maps_target(remap, remap->pieces.target[i]))
        *own = lesser(*own + remap->pieces.source_share[i], 1);
    }
  } else {
    for (Index site = 0; site < graph->num_sites; site++)
      coverage[graph->site_tuple[site]] = remap->is_site_used[site];
  }
}

WlsenorStatus wlsenor_remap_get_coverage(const WlsenorRemap *remap, double *source,
                                         double *target) {
  if (!remap) return WLSENOR_INVALID_ARGUMENT;
  if (source) find_source_coverage(remap, source);
  for (Index t = 0; target && t < remap->num_targets; t++)
    target[t] = remap_has_pieces(remap) ? remap_coverage(remap, t, remap->target_area[t])
                                        : remap_maps_target(remap, t);
  return WLSENOR_OK;
}
