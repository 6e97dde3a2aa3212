#include "detect/misfit.h"

enum { MISFIT_SITES = 24, FEWEST_MISFIT_SITES = 20 };

static void measure(Fitter *fitter, int count, const double *value, double spread,
                    Residuals *misfit) {
  Batch *batch = &fitter->batch;
  const Graph *graph = fitter->walker.graph;
  batch_expect(batch, graph, value);
  fitter->kernel->project(batch, graph);
  fitter->kernel->find_residuals(batch, value, 1 / spread, graph->has_relief, misfit);
  for (int lane = 0; lane < count; lane++)
    if (batch->count[lane] < FEWEST_MISFIT_SITES) misfit->quartic[lane] = NAN;
}

void misfit_at_anchors(Fitter *fitter, const Anchor *anchors, int count, const double *value,
                       double spread, Residuals *misfit) {
  fitter_load(fitter, anchors, count, MISFIT_HALF_RINGS, MISFIT_SITES);
  measure(fitter, count, value, spread, misfit);
}

void misfit_at_sites(Fitter *fitter, const Index *sites, int count, const double *value,
                     double spread, Residuals *misfit) {
  walk_sites(&fitter->walker, sites, count, MISFIT_HALF_RINGS, MISFIT_SITES);
  batch_load(&fitter->batch, &fitter->walker, true);
  measure(fitter, count, value, spread, misfit);
}
