#include "setup/detection.h"

/* Where the targets' own cells hold this share of the sites, detection is prepared at all. */
static const double DENSE_TARGETS = 0.6;

WlsenorStatus remap_prepare_detection(Call *call, Pool *pool, const Remap *remap,
                                      Detector *detector) {
  const Graph *graph = &remap->sites.graph;
  bool *is_wanted;
  Index *queue, count = 0;

  Index num_used = 0;
  for (Index site = 0; site < graph->num_sites; site++) num_used += remap->is_site_used[site];
  if (num_used > DENSE_TARGETS * graph->num_sites)
    return detector_build(call, pool, &remap->sites, NULL, detector);
  ALLOCATE(&call->scratch, queue, graph->num_sites + 1);
  ALLOCATE(&call->scratch, is_wanted, graph->num_sites);
  memcpy(is_wanted, remap->is_site_used, (size_t)graph->num_sites * sizeof *is_wanted);
  for (Index site = 0; site < graph->num_sites; site++)
    if (is_wanted[site]) queue[count++] = site;
  /* A target on a site has no row, but is marked from the rings that one would have had. The rows'
   * own sites join after those. */
  const int row_rings = fit_count_first_rings(remap->options.degree);
  for (Index ring = 0, i = 0; ring < row_rings + DETECTOR_FIT_RINGS; ring++) {
    for (Index s = 0; ring == row_rings && s < remap->num_samples; s++) {
      for (int j = 0; j < remap->rows[s].count; j++) {
        const Index site = queue[count] = row_slots(remap->rows[s])[j];
        count += !is_wanted[site];
        is_wanted[site] = true;
      }
    }
    for (const Index end = count; i < end; i++) {
      const Index *start = graph->neighbors.start + queue[i];
      for (const Index *site = graph->neighbors.item + start[0];
           site < graph->neighbors.item + start[1]; site++) {
        queue[count] = *site;
        count += !is_wanted[*site];
        is_wanted[*site] = true;
      }
    }
  }
  return detector_build(call, pool, &remap->sites, is_wanted, detector);
}
