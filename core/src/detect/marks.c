/* The published detector is the dual threshold alone. The robust one lowers that threshold, so
 * that it only nominates sites, and confirms each by how badly a quartic fits there. */
#include "detect/marks.h"

#include <stdatomic.h>

/* The robust thresholds on the scatter of alpha and on beta, as shares of the paper's on alpha and
 * beta. The scatter, unlike alpha itself, is blind to smooth curvature. */
static const double NOMINATE_GLOBAL = 0.05, NOMINATE_BETA = 0.3;
/* A nominee's |alpha| is at least this share of the largest next to it. */
static const double OF_CREST = 0.3;

/* The quartic residual confirms a nominee if it is above all of these. First, shares of the
 * paper's C_l times the local range, and of its C_g h^1.5 times the global range. */
static const double CONFIRM_LOCAL = 0.002, CONFIRM_GLOBAL = 0.1;
/* Then shares of the linear and quadratic residuals. At a jump or a kink these ratios do not
 * depend on the spacing, the slope or the size; on a smooth field they fall as h^3 and h^2. */
static const double OF_LINEAR = 0.09, OF_QUADRATIC = 0.3;
/* The misfit is at the nominee, not at its stencil's rim, if the near residual is this share. */
static const double NEAR_SHARE = 0.4;

/* A residual above this share of the range is no mild noise. A smaller one must stand out. */
static const double BEYOND_NOISE = 0.03;
/* It does if it is this many times the residual at a calm site. No fit is needed where the ratio
 * of the scatters of alpha is above the second or below the third. */
static const double CONTRAST = 5, CLEAR_CONTRAST = 40, NO_CONTRAST = 3;

/* At a jump, the weaker sign of alpha reaches this share of the stronger. */
static const double JUMP_BALANCE = 0.3;

/* ENO is used at the paper's marks, and at jumps whose residual is this share of the local range,
 * which takes one cell. At other marks it would only add diffusion, and the clamp is enough. */
static const double SHARP_JUMP = 0.12;

/* A quartic passes through any five values on a line, so its stencil must span seven. */
enum { MISFIT_HALF_RINGS = 5, MISFIT_SITES = 24, FEWEST_MISFIT_SITES = 20 };
enum { WALF_HALF_RINGS = 3, SURROUNDING_HALF_RINGS = 8, WITNESSES = 4 };
enum { SITES_PER_CHUNK = 2048 };

void misfit_load(Fitter *fitter, int lane, const Anchor *anchor) {
  walk_enough_rings(&fitter->walker, &anchor->seeds, MISFIT_HALF_RINGS, MISFIT_SITES,
                    &fitter->stencil);
  batch_load(&fitter->batch, lane, fitter->stencil.slot, fitter->stencil.count, anchor->origin,
             anchor->normal);
}

void misfit_measure(Fitter *fitter, int count, const double *value, double spread,
                    Residuals *misfit) {
  Batch *batch = &fitter->batch;
  batch_close(batch, fitter->walker.graph, count);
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
static uint8_t classify(Range alpha) {
  const bool is_balanced =
      lesser(alpha.high, -alpha.low) > JUMP_BALANCE * greater(alpha.high, -alpha.low);
  return is_balanced ? SITE_JUMP : SITE_KINK;
}

static void measure_sites(const Marking *marking, Fitter *fitter, const Index *sites, int count,
                          Residuals *misfit) {
  const Graph *graph = fitter->walker.graph;
  for (int lane = 0; lane < count; lane++) {
    const Anchor anchor = anchor_at_site(graph, sites[lane]);
    misfit_load(fitter, lane, &anchor);
  }
  misfit_measure(fitter, count, marking->value, marking->spread, misfit);
}

/* The range of a quantity at a site's neighbours, widened to hold 0. */
static Range range_nearby(const Graph *graph, const double *quantity, Index site) {
  const Lists *neighbors = &graph->neighbors;
  Range range = {0, 0};
  for (Index i = neighbors->start[site]; i < neighbors->start[site + 1]; i++)
    range = range_add(range, quantity[neighbors->item[i]]);
  return range;
}

/* A discontinuity is a curve, with calm sites a few rings from it. Noise has none. The scatter of
 * alpha settles the clear cases; the rest are compared with the calmest sites by their residuals.
 */
static __attribute__((noinline)) bool stands_out(const Marking *marking, Fitter *fitter, Index site,
                                                 double own, double residual) {
  const Stencil *stencil = walk_from(fitter, site, SURROUNDING_HALF_RINGS);
  const double *scatter = marking->scatter;
  const Lists *neighbors = &fitter->walker.graph->neighbors;
  int num_clear = 0; /* mostly enough, which saves sorting */
  for (int j = stencil->outer; j < stencil->count; j++) {
    const Index other = stencil->slot[j];
    if (other >= 0)
      num_clear += (own > CLEAR_CONTRAST * scatter[other]) & (list_length(neighbors, other) > 0);
  }
  if (num_clear >= WITNESSES) return true;
  Index calmest[WITNESSES + 1];
  int count = 0;
  for (int j = stencil->outer; j < stencil->count; j++) {
    const Index other = stencil->slot[j];
    if (other < 0 || list_length(neighbors, other) == 0) continue;
    int k = count;
    for (; k > 0 && scatter[other] < scatter[calmest[k - 1]]; k--) calmest[k] = calmest[k - 1];
    calmest[k] = other;
    count = index_min(count + 1, WITNESSES);
  }
  if (count == 0) return true;
  const double calm = scatter[calmest[count - 1]];
  if (own > CLEAR_CONTRAST * calm) return true;
  if (own < NO_CONTRAST * calm) return false;
  Residuals misfit;
  measure_sites(marking, fitter, calmest, count, &misfit);
  for (int lane = 0; lane < count; lane++)
    if (residual > CONTRAST * misfit.quartic[lane]) return true;
  return false;
}

/* Alpha spreads two or three rings from a discontinuity, but falls off steeply. In the middle of a
 * jump it is small too, between a crest of each sign. */
static bool is_near_crest(const Marking *marking, Index site) {
  const double *peak = marking->indicators.peak;
  const Range nearby = range_nearby(marking->detector->alpha.graph, peak, site);
  return greater(fabs(peak[site]), lesser(nearby.high, -nearby.low)) >=
         OF_CREST * greater(nearby.high, -nearby.low);
}

/* beta > kappa and |alpha| > max(C_l df_l h_l^0.5, C_g df_g h_g^1.5). The paper prints alpha for
 * |alpha|, which would miss every kink of one sign. A bound on df_l may save finding it. */
static bool passes_dual_threshold(const Marking *marking, Fitter *fitter, Index site,
                                  double wider_spread) {
  const WlsenorDetectOptions *options = marking->options;
  const double peak = fabs(marking->indicators.peak[site]), h = marking->detector->mean_spacing;
  const double local = options->c_local * sqrt((double)marking->detector->alpha.spacing[site]);
  return marking->indicators.beta[site] > options->kappa && peak > marking->rounding &&
         peak > options->c_global * marking->spread * h * sqrt(h) &&
         (peak > local * wider_spread || peak > local * local_spread(marking, fitter, site));
}

static void mark_as_published(const Marking *marking, Fitter *fitter, Index site) {
  if (!passes_dual_threshold(marking, fitter, site, marking->spread)) return;
  const Stencil *stencil = walk_from(fitter, site, MISFIT_HALF_RINGS);
  Range alpha = {0, 0};
  for (int j = 0; j < stencil->count; j++)
    alpha = range_add(alpha,
                      marking->indicators.peak[slot_site(fitter->walker.graph, stencil->slot[j])]);
  marking->flags[site] |= classify(alpha) | SITE_STRONG;
}

static bool is_misfit(const Marking *marking, Index site, const Residuals *misfit, int lane) {
  const double residual = misfit->quartic[lane], h = marking->detector->alpha.spacing[site];
  return residual > OF_LINEAR * misfit->linear[lane] &&
         residual > OF_QUADRATIC * misfit->quadratic[lane] &&
         misfit->near[lane] > NEAR_SHARE * residual &&
         residual > CONFIRM_LOCAL * marking->options->c_local * misfit->range[lane] &&
         residual > CONFIRM_GLOBAL * marking->options->c_global * h * sqrt(h) &&
         residual * marking->spread > marking->rounding;
}

/* What alpha does on a nominee's stencil. */
typedef struct {
  uint8_t kind;
  double scatter; /* the largest at the nominee and its neighbours */
  int num_calm;   /* sites whose scatter is clearly less */
} Survey;

static Survey survey_lane(const Marking *marking, const Batch *batch, int lane) {
  const double *peak = marking->indicators.peak, *scatter = marking->scatter;
  const Index site = batch->site[0][lane];
  Survey survey = {
      0, greater(scatter[site], range_nearby(marking->detector->alpha.graph, scatter, site).high),
      0};
  const double calm = survey.scatter / CLEAR_CONTRAST;
  Range alpha = {0, 0};
  for (int j = 0; j < (int)batch->count[lane]; j++) {
    alpha = range_add(alpha, peak[batch->site[j][lane]]);
    survey.num_calm += scatter[batch->site[j][lane]] < calm;
  }
  survey.kind = classify(alpha);
  return survey;
}

/* On a patch too small for a quartic, the dual threshold is all there is. */
static void confirm(const Marking *marking, Fitter *fitter, const Index *sites, int count) {
  Residuals misfit;
  measure_sites(marking, fitter, sites, count, &misfit);
  Survey survey[LANES] = {{0}};
  for (int lane = 0; lane < count; lane++)
    if (is_misfit(marking, sites[lane], &misfit, lane))
      survey[lane] = survey_lane(marking, &fitter->batch, lane);
  for (int lane = 0; lane < count; lane++) {
    const Index site = sites[lane];
    const double residual = misfit.quartic[lane];
    const uint8_t kind = survey[lane].kind;
    if (isnan(residual)) mark_as_published(marking, fitter, site);
    if (kind == 0 || (residual <= BEYOND_NOISE && survey[lane].num_calm < WITNESSES &&
                      !stands_out(marking, fitter, site, survey[lane].scatter, residual)))
      continue;
    const bool is_strong =
        (kind == SITE_JUMP && residual > SHARP_JUMP * misfit.range[lane]) ||
        passes_dual_threshold(marking, fitter, site, misfit.range[lane] * marking->spread);
    marking->flags[site] |= kind | (is_strong ? SITE_STRONG : 0);
  }
}

typedef struct {
  const Marking *marking;
  const DetectKernel *kernel;
  atomic_bool *is_nominee; /* per site */
} Job;

/* A site nominates its neighbours as well: beta vanishes on a kink that follows the edges, where
 * alpha is the same on both sides. */
static WlsenorStatus nominate_span(void *context, Span span) {
  const Job *job = context;
  const Marking *marking = job->marking;
  const AlphaOperator *alpha = &marking->detector->alpha;
  const Lists *neighbors = &alpha->graph->neighbors;
  const double global = NOMINATE_GLOBAL * marking->options->c_global;
  const double kappa = NOMINATE_BETA * marking->options->kappa, to_share = 1 / marking->spread;
  const double *beta = marking->indicators.beta;
  bool passes[SITES_PER_CHUNK];
  job->kernel->compare_scatters(marking->scatter + span.begin, alpha->spacing + span.begin,
                                span.end - span.begin, to_share, global, passes);
  for (Index i = 0, count = span.end - span.begin; (i = find_set(passes, i, count)) < count; i++) {
    const Index site = span.begin + i;
    if (!(beta[site] > kappa) || !alpha_is_prepared(alpha, site)) continue;
    atomic_store_explicit(&job->is_nominee[site], true, memory_order_relaxed);
    for (Index k = neighbors->start[site]; k < neighbors->start[site + 1]; k++)
      atomic_store_explicit(&job->is_nominee[neighbors->item[k]], true, memory_order_relaxed);
  }
  return WLSENOR_OK;
}

static bool can_mark(const Marking *marking, Index site) {
  return alpha_is_prepared(&marking->detector->alpha, site) &&
         !(marking->flags[site] & SITE_IRREGULAR);
}

static WlsenorStatus confirm_span(void *context, Span span) {
  const Job *job = context;
  const Marking *marking = job->marking;
  Fitter *fitter = &marking->fitters[span.thread];
  Index nominees[SITES_PER_CHUNK];
  int count = 0, kept = 0;
  for (Index site = span.begin; (site = find_set(job->is_nominee, site, span.end)) < span.end;
       site++) {
    walker_expect(&fitter->walker, site, !fitter->walker.kernel);
    __builtin_prefetch(marking->indicators.peak + site);
    __builtin_prefetch(marking->value + site);
    if (can_mark(marking, site)) nominees[count++] = site;
  }
  for (int i = 0; i < count; i++) {
    nominees[kept] = nominees[i];
    kept += is_near_crest(marking, nominees[i]) ? 1 : 0;
  }
  for (int first = 0; first < kept; first += LANES)
    confirm(marking, fitter, nominees + first, index_min(LANES, kept - first));
  return WLSENOR_OK;
}

static WlsenorStatus published_span(void *context, Span span) {
  const Marking *marking = ((const Job *)context)->marking;
  for (Index site = span.begin; site < span.end; site++)
    if (can_mark(marking, site)) mark_as_published(marking, &marking->fitters[span.thread], site);
  return WLSENOR_OK;
}

WlsenorStatus mark_sites(Call *call, const Marking *marking) {
  const Index count = marking->detector->alpha.graph->num_sites;
  Job job = {marking, detect_kernel_select(call->settings.kernel), NULL};
  if (marking->options->detector == WLSENOR_DETECTOR_PUBLISHED)
    return call_parallel(call, count, SITES_PER_CHUNK, published_span, &job);
  ALLOCATE_ZEROED(&call->scratch, job.is_nominee, count);
  TRY(call_parallel(call, count, SITES_PER_CHUNK, nominate_span, &job));
  TRY(call_parallel(call, count, SITES_PER_CHUNK, confirm_span, &job));
  pool_free(&call->scratch, job.is_nominee);
  return WLSENOR_OK;
}
