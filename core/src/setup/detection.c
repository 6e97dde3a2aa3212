#include "setup/detection.h"

#include "stencil/vicinity.h"

/* Where the targets' own cells hold this share of the sites, detection is prepared at all. */
static const double DENSE_TARGETS = 0.6;

WlsenorStatus remap_prepare_detection(Call *call, Pool *pool, const Remap *remap,
                                      Detector *detector) {
  const Graph *graph = &remap->sites.graph;
  Index num_used = 0;
  for (Index site = 0; site < graph->num_sites; site++) num_used += remap->is_site_used[site];
  if (num_used > DENSE_TARGETS * graph->num_sites)
    return detector_build(call, pool, &remap->sites, NULL, detector);
  Vicinity wanted;
  TRY(vicinity_create(call, graph, &wanted));
  vicinity_add_flagged(&wanted, remap->is_site_used, true);
  /* A target on a site has no row, but is marked from the rings that one would have had. The rows'
   * own sites join after those. */
  vicinity_grow(&wanted, fit_count_first_rings(remap->options.degree));
  for (const Row *row = remap->rows; row < remap->rows + remap->num_samples; row++)
    if (row->count > 0 && vicinity_size(&wanted) < graph->num_sites)
      vicinity_add(&wanted, row_slots(*row), row->count);
  vicinity_grow(&wanted, DETECTOR_FIT_RINGS);
  return detector_build(call, pool, &remap->sites, wanted.holds, detector);
}
