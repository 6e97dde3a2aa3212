/* The published detector is the dual threshold alone. The robust one lowers that threshold, so
 * that it only nominates sites, and confirms each by how badly a quartic fits there. */
#include "detect/marks.h"

#include "detect/misfit.h"
#include "detect/noise.h"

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

/* At a jump, the weaker sign of alpha reaches this share of the stronger. */
static const double JUMP_BALANCE = 0.3;

/* ENO is used at the paper's marks, and at jumps whose residual is this share of the local range,
 * which takes one cell. At other marks it would only add diffusion, and the clamp is enough. */
static const double SHARP_JUMP = 0.12;

enum { WALF_HALF_RINGS = 3 };

/* Some sites of a chunk. */
typedef struct {
  int count;
  Index site[MARKING_CHUNK];
} SiteList;

static void add_site(SiteList *list, Index site) {
  list->site[list->count++] = site;
}

/* Across a jump, alpha swings both ways about equally. At a kink it has mostly one sign. */
static uint8_t classify(const Marking *marking, const Batch *batch, int lane) {
  Range alpha = {0, 0};
  for (int j = 0; j < batch->num_rows; j++)
    alpha = range_add(alpha, marking->indicators.peak[batch->site[j][lane]]);
  const bool is_balanced =
      lesser(alpha.high, -alpha.low) > JUMP_BALANCE * greater(alpha.high, -alpha.low);
  return is_balanced ? SITE_JUMP : SITE_KINK;
}

/* Alpha spreads two or three rings from a discontinuity, but falls off steeply. In the middle of a
 * jump it is small too, between a crest of each sign. */
static bool is_near_crest(const Marking *marking, Index site) {
  const double *peak = marking->indicators.peak;
  const Range nearby = range_nearby(marking->detector->alpha.graph, peak, site);
  return greater(fabs(peak[site]), lesser(nearby.high, -nearby.low)) >=
         OF_CREST * greater(nearby.high, -nearby.low);
}

/* The dual threshold: beta > kappa and |alpha| > max(C_l df_l h_l^0.5, C_g df_g h_g^1.5). The paper
 * prints alpha for |alpha|, which would miss every kink of one sign. */
static bool passes_global_threshold(const Marking *marking, Index site) {
  const WlsenorDetectOptions *options = marking->options;
  const double peak = fabs(marking->indicators.peak[site]), h = marking->detector->mean_spacing;
  return marking->indicators.beta[site] > options->kappa && peak > marking->rounding &&
         peak > options->c_global * marking->spread * h * sqrt(h);
}

static bool passes_local_threshold(const Marking *marking, Index site, double local_spread) {
  return fabs(marking->indicators.peak[site]) >
         marking->options->c_local * sqrt((double)marking->detector->alpha.spacing[site]) *
             local_spread;
}

/* df_l is the range over the stencil of the site's quadratic fit. */
static void keep_above_local_threshold(const Marking *marking, Walker *walker, SiteList *list) {
  const int count = list->count;
  list->count = 0;
  for (int first = 0; first < count; first += LANES) {
    const int lanes = index_min(LANES, count - first);
    const Stencils *stencils = walk_sites(walker, list->site + first, lanes, WALF_HALF_RINGS, 0);
    for (int k = 0; k < lanes; k++) {
      Range range = range_empty();
      for (int j = 0; j < stencils->num_rows; j++)
        range = range_add(range, marking->value[stencils->row[j][k]]);
      if (passes_local_threshold(marking, list->site[first + k], range.high - range.low))
        add_site(list, list->site[first + k]);
    }
  }
}

/* For sites that pass the global threshold. */
static void mark_as_published(const Marking *marking, Fitter *fitter, SiteList *list) {
  keep_above_local_threshold(marking, &fitter->walker, list);
  for (int first = 0; first < list->count; first += LANES) {
    const int lanes = index_min(LANES, list->count - first);
    walk_sites(&fitter->walker, list->site + first, lanes, MISFIT_HALF_RINGS, 0);
    batch_load(&fitter->batch, &fitter->walker, true);
    for (int k = 0; k < lanes; k++)
      marking->flags[list->site[first + k]] |= classify(marking, &fitter->batch, k) | SITE_STRONG;
  }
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

/* The range of the suspect's stencil bounds df_l, which mostly saves finding that. */
static void mark(const Marking *marking, const Suspect *suspect, SiteList *maybe_strong) {
  const Index site = suspect->site;
  bool is_strong = suspect->kind == SITE_JUMP && suspect->residual > SHARP_JUMP * suspect->range;
  if (!is_strong && passes_global_threshold(marking, site)) {
    is_strong = passes_local_threshold(marking, site, suspect->range * marking->spread);
    if (!is_strong) add_site(maybe_strong, site);
  }
  marking->flags[site] |= suspect->kind | (is_strong ? SITE_STRONG : 0);
}

/* On a patch too small for a quartic, the dual threshold is all there is. */
static void confirm(const Marking *marking, Fitter *fitter, const SiteList *nominees) {
  SiteList unfit, maybe_strong;
  Suspect doubtful[MARKING_CHUNK];
  int num_doubtful = unfit.count = maybe_strong.count = 0;
  for (int first = 0; first < nominees->count; first += LANES) {
    const int lanes = index_min(LANES, nominees->count - first);
    Residuals misfit;
    misfit_at_sites(fitter, nominees->site + first, lanes, marking->value, marking->spread,
                    &misfit);
    for (int k = 0; k < lanes; k++) {
      const Index site = nominees->site[first + k];
      if (isnan(misfit.quartic[k]) && passes_global_threshold(marking, site))
        add_site(&unfit, site);
      if (!is_misfit(marking, site, &misfit, k)) continue;
      Suspect *suspect = &doubtful[num_doubtful];
      *suspect = (Suspect){site, classify(marking, &fitter->batch, k), misfit.quartic[k],
                           misfit.range[k], 0};
      if (is_clear_of_noise(marking, &fitter->batch, k, suspect))
        mark(marking, suspect, &maybe_strong);
      else
        num_doubtful++;
    }
  }
  num_doubtful = drop_noise(marking, fitter, doubtful, num_doubtful);
  for (int i = 0; i < num_doubtful; i++) mark(marking, &doubtful[i], &maybe_strong);
  keep_above_local_threshold(marking, &fitter->walker, &maybe_strong);
  for (int i = 0; i < maybe_strong.count; i++) marking->flags[maybe_strong.site[i]] |= SITE_STRONG;
  mark_as_published(marking, fitter, &unfit);
}

/* A site nominates its neighbours as well: beta vanishes on a kink that follows the edges, where
 * alpha is the same on both sides. */
void nominate_sites(const Marking *marking, const DetectKernel *kernel, Index begin, Index end) {
  const AlphaOperator *alpha = &marking->detector->alpha;
  const Lists neighbors = alpha->graph->neighbors;
  const double global = NOMINATE_GLOBAL * marking->options->c_global;
  const double kappa = NOMINATE_BETA * marking->options->kappa;
  bool passes[MARKING_CHUNK];
  kernel->compare_scatters(marking->scatter + begin, alpha->spacing + begin, end - begin,
                           1 / marking->spread, global, passes);
  SiteList list;
  list.count = 0;
  for (Index i = 0; (i = find_set(passes, i, end - begin)) < end - begin; i++) {
    const Index site = list.site[list.count] = begin + i;
    __builtin_prefetch(neighbors.start + site);
    list.count += marking->indicators.beta[site] > kappa && alpha_is_prepared(alpha, site) ? 1 : 0;
  }
  for (int i = 0; i < list.count; i++)
    __builtin_prefetch(neighbors.item + neighbors.start[list.site[i]]);
  atomic_bool *is_nominee = marking->is_nominee;
  for (const Index *site = list.site; site < list.site + list.count; site++) {
    atomic_store_explicit(&is_nominee[*site], true, memory_order_relaxed);
    for (Index k = neighbors.start[*site], last = neighbors.start[*site + 1]; k < last; k++)
      atomic_store_explicit(&is_nominee[neighbors.item[k]], true, memory_order_relaxed);
  }
}

static bool can_mark(const Marking *marking, Index site) {
  return alpha_is_prepared(&marking->detector->alpha, site) &&
         !(marking->flags[site] & SITE_IRREGULAR);
}

static inline __attribute__((always_inline)) void prefetch_block(const Marking *marking,
                                                                 Index begin, Index limit) {
  const Index end = index_min(begin + SITES_PER_BLOCK, limit);
  PREFETCH(marking->indicators.peak, begin, end);
  PREFETCH(marking->scatter, begin, end);
  PREFETCH(marking->value, begin, end);
  PREFETCH(marking->detector->alpha.spacing, begin, end);
}

static WlsenorStatus confirm_span(void *context, Span span) {
  const Marking *marking = context;
  Fitter *fitter = &marking->fitters[span.thread];
  SiteList nominees;
  int count = nominees.count = 0;
  for (Index site = span.begin; (site = find_set(marking->is_nominee, site, span.end)) < span.end;
       site++) {
    if (walker_expect(&fitter->walker, site, !fitter->walker.has_cycles))
      prefetch_block(marking, site & -SITES_PER_BLOCK, span.end);
    nominees.site[count++] = site;
  }
  for (int i = 0; i < count; i++) {
    const Index site = nominees.site[nominees.count] = nominees.site[i];
    nominees.count += can_mark(marking, site) && is_near_crest(marking, site) ? 1 : 0;
  }
  confirm(marking, fitter, &nominees);
  return WLSENOR_OK;
}

static WlsenorStatus published_span(void *context, Span span) {
  const Marking *marking = context;
  SiteList list;
  list.count = 0;
  for (Index site = span.begin; site < span.end; site++)
    if (can_mark(marking, site) && passes_global_threshold(marking, site)) add_site(&list, site);
  mark_as_published(marking, &marking->fitters[span.thread], &list);
  return WLSENOR_OK;
}

WlsenorStatus mark_sites(Call *call, Marking *marking) {
  return call_parallel(call, marking->detector->alpha.graph->num_sites, MARKING_CHUNK,
                       marking->is_nominee ? confirm_span : published_span, marking);
}
