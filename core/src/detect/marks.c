/* The published detector is the dual threshold alone. The robust one lowers that threshold, so
 * that it only nominates sites, and confirms each by how badly a quartic fits there. */
#include "detect/marks.h"

#include <stdlib.h>

/* The robust thresholds, as multiples of the paper's C_l and C_g. */
static const double NOMINATE_LOCAL = 0.04;
static const double NOMINATE_GLOBAL = 0.4;
static const double CONFIRM_LOCAL = 0.004;
static const double CONFIRM_GLOBAL = 0.2;
static const double UNRESOLVED = 0.05;
static const double CONTRAST = 6;
static const double QUIET_SHARE = 0.25;
static const double BEYOND_NOISE = 0.03;
static const double JUMP_BALANCE = 0.45;
static const double MISFIT_HALF_RINGS = 5;
static const double CONTRAST_HALF_RINGS = 8;
static const double KIND_HALF_RINGS = 4;

enum { WALF_HALF_RINGS = 3, MISFIT_SITES = 24, FEWEST_MISFIT_SITES = 20, SITES_PER_CHUNK = 2048 };

void misfit_load(Fitter *fitter, int lane, const Anchor *anchor) {
  walk_enough_rings(&fitter->walker, &anchor->seeds, MISFIT_HALF_RINGS, MISFIT_SITES,
                    &fitter->stencil);
  batch_load(&fitter->batch, lane, fitter->walker.graph, &fitter->stencil, anchor->origin,
             anchor->normal);
}

void misfit_measure(Fitter *fitter, int count, const double *value, double spread, Misfit *misfit) {
  Batch *batch = &fitter->batch;
  batch_close(batch, count);
  fitter->kernel->project(batch, fitter->walker.graph);
  fitter->kernel->factor(batch, RESIDUAL_DEGREE, NULL);
  fitter->kernel->find_residuals(batch, value, 1 / spread, misfit->residual, misfit->range);
  for (int lane = 0; lane < count; lane++)
    misfit->is_known[lane] = batch->count[lane] >= FEWEST_MISFIT_SITES;
}

static const Stencil *walk_from(Fitter *fitter, Index site, int half_rings) {
  const Seeds seeds = seeds_at(site);
  walk_rings(&fitter->walker, &seeds, half_rings, &fitter->stencil);
  return &fitter->stencil;
}

/* The range over the stencil of the site's quadratic fit. */
static double local_spread(const Marking *marking, Fitter *fitter, Index site) {
  const Stencil *stencil = walk_from(fitter, site, WALF_HALF_RINGS);
  Range range = range_empty();
  for (int j = 0; j < stencil->count; j++)
    range = range_add(range, marking->value[stencil->slot[j]]);
  return range.high - range.low;
}

/* Across a jump, alpha swings both ways about equally. At a kink it has mostly one sign. */
static uint8_t classify(const Marking *marking, Fitter *fitter, Index site) {
  const Graph *graph = fitter->walker.graph;
  const Lists *elements = &graph->site_elements;
  const Stencil *stencil = walk_from(fitter, site, KIND_HALF_RINGS);
  Range alpha = {0, 0};
  for (int j = 0; j < stencil->count; j++) {
    const Index other = slot_site(graph, stencil->slot[j]);
    if (list_length(elements, other) > HUB_SIZE) continue;
    for (Index i = elements->start[other]; i < elements->start[other + 1]; i++)
      alpha = range_add(alpha, marking->indicators.alpha[elements->item[i]]);
  }
  const bool is_balanced =
      lesser(alpha.high, -alpha.low) > JUMP_BALANCE * greater(alpha.high, -alpha.low);
  return is_balanced ? SITE_JUMP : SITE_KINK;
}

/* A discontinuity is a curve, with calm sites a few rings from it. Noise has none. */
static bool stands_out(const Marking *marking, Fitter *fitter, Index site) {
  const Stencil *stencil = walk_from(fitter, site, CONTRAST_HALF_RINGS);
  const double quiet = marking->scatter[site] / CONTRAST;
  int num_quiet = 0;
  for (int j = stencil->outer; j < stencil->count; j++)
    num_quiet += marking->scatter[slot_site(fitter->walker.graph, stencil->slot[j])] < quiet;
  return num_quiet >= QUIET_SHARE * (stencil->count - stencil->outer);
}

typedef struct {
  int count;
  Index site[LANES];
  bool is_strong[LANES];
} Nominees;

static void confirm(const Marking *marking, Fitter *fitter, Nominees *nominees) {
  if (nominees->count == 0) return;
  const Graph *graph = fitter->walker.graph;
  for (int lane = 0; lane < nominees->count; lane++) {
    const Index site = nominees->site[lane];
    const Anchor anchor = {graph->position[site], graph->normal[site], seeds_at(site), NULL, 0, 0};
    misfit_load(fitter, lane, &anchor);
  }
  Misfit misfit;
  misfit_measure(fitter, nominees->count, marking->value, marking->spread, &misfit);
  for (int lane = 0; lane < nominees->count; lane++) {
    const Index site = nominees->site[lane];
    const double h = marking->detector->spacing[site];
    const double residual = misfit.residual[RESIDUAL_DEGREE][lane];
    bool is_marked = nominees->is_strong[lane];
    if (misfit.is_known[lane])
      is_marked = residual > UNRESOLVED * misfit.residual[1][lane] &&
                  residual > CONFIRM_LOCAL * marking->options->c_local * misfit.range[lane] &&
                  residual > CONFIRM_GLOBAL * marking->options->c_global * h * sqrt(h) &&
                  residual * marking->spread > marking->rounding &&
                  (residual > BEYOND_NOISE || stands_out(marking, fitter, site));
    if (is_marked)
      marking->flags[site] |=
          classify(marking, fitter, site) | (nominees->is_strong[lane] ? SITE_STRONG : 0);
  }
  nominees->count = 0;
}

/* tau = max(C_l df_l h_l^0.5, C_g df_g h_g^1.5), against |alpha| and not alpha as printed, since
 * a kink's alpha has one sign only. */
static WlsenorStatus mark_span(void *context, Span span) {
  const Marking *marking = context;
  const WlsenorDetectOptions *options = marking->options;
  const Detector *detector = marking->detector;
  Fitter *fitter = &marking->fitters[span.thread];
  const bool is_robust = options->detector == WLSENOR_DETECTOR_ROBUST;
  const double global = options->c_global * marking->spread;
  const double tau_global = global * pow(detector->mean_spacing, 1.5);
  Nominees nominees = {0};
  for (Index i = span.begin; i < span.end; i++) {
    const Index site = detector->alpha.sites[i];
    const double peak = marking->indicators.peak[site];
    if (!(marking->indicators.beta[site] > options->kappa) || peak <= marking->rounding) continue;
    const double h = detector->spacing[site], root_h = sqrt(h);
    if (peak <= (is_robust ? NOMINATE_GLOBAL * global * h * root_h : tau_global) ||
        marking->flags[site] & SITE_IRREGULAR)
      continue;
    const double tau_local = options->c_local * local_spread(marking, fitter, site) * root_h;
    const bool is_strong = peak > greater(tau_local, tau_global);
    if (!is_robust) {
      if (is_strong) marking->flags[site] |= classify(marking, fitter, site) | SITE_STRONG;
    } else if (peak > NOMINATE_LOCAL * tau_local) {
      nominees.site[nominees.count] = site;
      nominees.is_strong[nominees.count++] = is_strong;
      if (nominees.count == LANES) confirm(marking, fitter, &nominees);
    }
  }
  confirm(marking, fitter, &nominees);
  return WLSENOR_OK;
}

WlsenorStatus mark_sites(Call *call, Marking *marking) {
  return call_parallel(call, marking->detector->alpha.num_sites, SITES_PER_CHUNK, mark_span,
                       marking);
}
