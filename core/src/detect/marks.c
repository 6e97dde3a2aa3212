/* The published detector is the dual threshold alone. The robust one lowers that threshold, so
 * that it only nominates sites, and confirms each by how badly a quartic fits there. */
#include "detect/marks.h"

#include <stdlib.h>

/* The robust thresholds on |alpha| and beta, as shares of the paper's. */
static const double NOMINATE_LOCAL = 0.01, NOMINATE_GLOBAL = 0.1, NOMINATE_BETA = 0.3;
/* A nominee's |alpha| is at least this share of the largest next to it. */
static const double OF_CREST = 0.3;

/* The quartic residual confirms a nominee if it is above all of these. First, shares of the
 * paper's C_l times the local range, and of its C_g h^1.5 times the global range. */
static const double CONFIRM_LOCAL = 0.002, CONFIRM_GLOBAL = 0.1;
/* Then shares of the linear and quadratic residuals. At a jump or a kink these ratios do not
 * depend on the spacing, the slope or the size; on a smooth field they fall as h^3 and h^2. */
static const double OF_LINEAR = 0.09, OF_QUADRATIC = 0.35;
/* The misfit is at the nominee, not at its stencil's rim, if the near residual is this share. */
static const double NEAR_SHARE = 0.4;

/* A residual above this share of the range is no mild noise. A smaller one must stand out. */
static const double BEYOND_NOISE = 0.03;
/* It does if it is this many times the residual at a calm site. No fit is needed where the ratio
 * of the scatters of alpha is above the second or below the third. */
static const double CONTRAST = 5, CLEAR_CONTRAST = 40, NO_CONTRAST = 3;

/* At a jump, the weaker sign of alpha reaches this share of the stronger. */
static const double JUMP_BALANCE = 0.3;

/* A quartic passes through any five values on a line, so its stencil must span seven. */
enum { MISFIT_HALF_RINGS = 5, MISFIT_SITES = 24, FEWEST_MISFIT_SITES = 20 };
enum { WALF_HALF_RINGS = 3, KIND_HALF_RINGS = 6, CONTRAST_HALF_RINGS = 8, WITNESSES = 4 };
enum { SITES_PER_CHUNK = 2048 };

void misfit_load(Fitter *fitter, int lane, const Anchor *anchor) {
  walk_enough_rings(&fitter->walker, &anchor->seeds, MISFIT_HALF_RINGS, MISFIT_SITES,
                    &fitter->stencil);
  batch_load(&fitter->batch, lane, fitter->walker.graph, &fitter->stencil, anchor->origin,
             anchor->normal);
}

void misfit_measure(Fitter *fitter, int count, const double *value, double spread,
                    Residuals *misfit) {
  Batch *batch = &fitter->batch;
  batch_close(batch, count);
  fitter->kernel->project(batch, fitter->walker.graph);
  fitter->kernel->find_residuals(batch, value, 1 / spread, fitter->walker.graph->has_relief,
                                 misfit);
  for (int lane = 0; lane < count; lane++)
    if (batch->count[lane] < FEWEST_MISFIT_SITES) misfit->quartic[lane] = NAN;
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

static void measure_sites(const Marking *marking, Fitter *fitter, const Index *sites, int count,
                          Residuals *misfit) {
  const Graph *graph = fitter->walker.graph;
  for (int lane = 0; lane < count; lane++) {
    const Index site = sites[lane];
    const Anchor anchor = {graph->position[site], graph->normal[site], seeds_at(site), NULL, 0, 0};
    misfit_load(fitter, lane, &anchor);
  }
  misfit_measure(fitter, count, marking->value, marking->spread, misfit);
}

/* A discontinuity is a curve, with calm sites a few rings from it. Noise has none. The scatter of
 * alpha settles the clear cases; the rest are compared with the calmest sites by their residuals.
 */
static bool stands_out(const Marking *marking, Fitter *fitter, Index site, double residual) {
  const Stencil *stencil = walk_from(fitter, site, CONTRAST_HALF_RINGS);
  const double *scatter = marking->scatter;
  Index calmest[WITNESSES + 1];
  int count = 0;
  for (int j = stencil->outer; j < stencil->count; j++) {
    const Index other = stencil->slot[j];
    if (other < 0 || list_length(&fitter->walker.graph->neighbors, other) == 0) continue;
    int k = count;
    for (; k > 0 && scatter[other] < scatter[calmest[k - 1]]; k--) calmest[k] = calmest[k - 1];
    calmest[k] = other;
    count = index_min(count + 1, WITNESSES);
  }
  if (count == 0) return true;
  const double calm = scatter[calmest[count - 1]];
  if (scatter[site] > CLEAR_CONTRAST * calm) return true;
  if (scatter[site] < NO_CONTRAST * calm) return false;
  Residuals misfit;
  measure_sites(marking, fitter, calmest, count, &misfit);
  for (int lane = 0; lane < count; lane++)
    if (residual > CONTRAST * misfit.quartic[lane]) return true;
  return false;
}

/* Alpha spreads two or three rings from a discontinuity, but falls off steeply, so a nominee must
 * be near its crest. Beta may be large at a neighbour instead: it vanishes on a kink that follows
 * the edges, where alpha is the same on both sides. */
static bool is_near_crest(const Marking *marking, Index site) {
  const Lists *neighbors = &marking->detector->alpha.graph->neighbors;
  const Indicators *own = &marking->indicators;
  double crest = 0, beta = own->beta[site];
  for (Index i = neighbors->start[site]; i < neighbors->start[site + 1]; i++) {
    crest = greater(own->peak[neighbors->item[i]], crest);
    beta = greater(own->beta[neighbors->item[i]], beta);
  }
  return own->peak[site] >= OF_CREST * crest && beta > NOMINATE_BETA * marking->options->kappa;
}

typedef struct {
  int count;
  Index site[LANES];
  bool is_strong[LANES];
} Nominees;

static void confirm(const Marking *marking, Fitter *fitter, Nominees *nominees) {
  if (nominees->count == 0) return;
  Residuals misfit;
  measure_sites(marking, fitter, nominees->site, nominees->count, &misfit);
  for (int lane = 0; lane < nominees->count; lane++) {
    const Index site = nominees->site[lane];
    const double h = marking->detector->spacing[site];
    const double residual = misfit.quartic[lane];
    bool is_marked = nominees->is_strong[lane];
    if (!isnan(residual))
      is_marked = residual > OF_LINEAR * misfit.linear[lane] &&
                  residual > OF_QUADRATIC * misfit.quadratic[lane] &&
                  misfit.near[lane] > NEAR_SHARE * residual &&
                  residual > CONFIRM_LOCAL * marking->options->c_local * misfit.range[lane] &&
                  residual > CONFIRM_GLOBAL * marking->options->c_global * h * sqrt(h) &&
                  residual * marking->spread > marking->rounding &&
                  (residual > BEYOND_NOISE || stands_out(marking, fitter, site, residual));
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
    if (!(is_robust || marking->indicators.beta[site] > options->kappa) ||
        peak <= marking->rounding)
      continue;
    const double h = detector->spacing[site], root_h = sqrt(h);
    if (peak <= (is_robust ? NOMINATE_GLOBAL * global * h * root_h : tau_global) ||
        marking->flags[site] & SITE_IRREGULAR)
      continue;
    if (is_robust && !is_near_crest(marking, site)) continue;
    const double tau_local = options->c_local * local_spread(marking, fitter, site) * root_h;
    const bool is_strong =
        peak > greater(tau_local, tau_global) && marking->indicators.beta[site] > options->kappa;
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
