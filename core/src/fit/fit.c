#include "fit/fit.h"

/* Above this sum, lower degrees are tried. */
static const double TOLERABLE_SUM = 8;
/* ENO rows are one-sided on purpose, and their results are clamped. */
static const double TOLERABLE_ENO_SUM = 50;
/* A larger stencil has a larger truncation error, so it must lower the sum by this factor. */
static const double WORTH_GROWING = 0.8;
/* Each growth adds one ring, and widens the cut-off radius to this multiple. As each costs
 * accuracy, the limit on the sum rises by 1 with it. */
enum { MAX_GROWTH = 3 };
static const double SIGMA_GROWTH[MAX_GROWTH + 1] = {1, 1.2, 1.4, 1.9};

/* A fit that keeps its cell's mean has one term fewer to find, and is more accurate and as stable
 * with this share of the cut-off ratio. */
static const double SIGMA_WITH_MEAN = 0.94;
/* A cut-off ratio that reaches past any stencil. */
static const double NO_CUT_OFF = 100;
/* The cut-off on a strip, as a multiple of the distance to the last cross-section that is needed.
 */
static const double STRIP_SIGMA = 1.5;

WlsenorStatus fitters_create(Call *call, const Graph *graph, const uint8_t *state,
                             Fitter **fitters) {
  ALLOCATE(&call->scratch, *fitters, call->num_threads);
  for (Fitter *fitter = *fitters; fitter < *fitters + call->num_threads; fitter++) {
    fitter->num_fits = fitter->num_lapack_fits = 0;
    TRY(walker_init(call, graph, state, &fitter->walker));
  }
  return WLSENOR_OK;
}

WlsenorStatus row_keeper_take(void *keeper, int origin, int functional, const FitRow *row) {
  const RowKeeper *own = keeper;
  return row_keep_among(own->arena, row, own->rows[origin], functional,
                        count_functionals(&own->origins[origin]));
}

int fit_count_half_rings(int degree, bool is_eno) {
  return is_eno ? index_max(6, 2 * degree + 1) : index_max(2, 3 * degree / 2);
}

int fit_count_first_rings(int degree) {
  return (fit_count_half_rings(degree, false) + 1) / 2;
}

int fit_count_rings(int degree) {
  return (fit_count_half_rings(degree, false) + MAX_EXTRA_HALF_RINGS + 1) / 2 + MAX_GROWTH;
}

static void row_of_interpolant(const FitRule *rule, const Interpolant *interpolant, FitRow *row) {
  row->count = interpolant->count;
  row->degree = rule->interpolant_is_linear;
  row->is_fit = false;
  row->sum = 1;
  memcpy(row->slot, interpolant->slot, sizeof interpolant->slot);
  memcpy(row->weight, interpolant->weight, sizeof interpolant->weight);
}

/* The stencil has at least 1.5 times as many sites as the polynomial has terms (section 3.3). */
RadialWeights fit_weights(const FitRule *rule, int degree, int growth) {
  const double sigma = rule->sigma > 0 ? rule->sigma
                                       : best_sigma(rule->weights, degree) *
                                             (rule->keeps_mean ? SIGMA_WITH_MEAN : 1);
  return (RadialWeights){rule->weights, degree, (3 * count_terms(degree) + 1) / 2,
                         sigma * SIGMA_GROWTH[growth]};
}

/* Leaves in `trial->tried` the origins that fail. */
static WlsenorStatus run_trial(Fitter *fitter, Trial *trial, int degree, int growth, double *sum) {
  if (!trial->tried) return WLSENOR_OK;
  trial->half_rings = fit_count_half_rings(degree, trial->rule->eno != NULL) + 2 * growth;
  trial->weights = fit_weights(trial->rule, degree, growth);
  TRY(TUNED(fitter->walker.tuned, try_fits)(fitter, trial, sum));
  for (OriginSet left = trial->tried; left;) {
    const int i = take_origin(&left);
    if (sum[i] <= trial->limit) trial->tried ^= only_origin(i);
  }
  return WLSENOR_OK;
}

/* Tries larger stencils at this degree, after those of `first_growth` gave `best_sum`. Leaves in
 * `failed` the origins for which none is tolerable. */
static WlsenorStatus try_growing(Fitter *fitter, Trial trial, int degree, int first_growth,
                                 double *best_sum, OriginSet *failed) {
  int best[MAX_ORIGINS];
  double sum[MAX_ORIGINS];
  for (OriginSet left = *failed; left;) best[take_origin(&left)] = first_growth;
  trial.tried = *failed;
  for (int growth = 1; growth <= MAX_GROWTH; growth++) {
    const OriginSet tried = trial.tried;
    trial.limit = HEALTHY_SUM + growth;
    TRY(run_trial(fitter, &trial, degree, growth, sum));
    *failed ^= tried ^ trial.tried;
    for (OriginSet left = trial.tried; left;) {
      const int i = take_origin(&left);
      if (sum[i] < (best_sum[i] > TOLERABLE_SUM ? 1 : WORTH_GROWING) * best_sum[i])
        best[i] = growth, best_sum[i] = sum[i];
      if (best_sum[i] <= trial.limit + 1) trial.tried ^= only_origin(i);
    }
  }
  OriginSet settles[MAX_GROWTH + 1] = {0};
  for (OriginSet left = *failed; left;) {
    const int i = take_origin(&left);
    if (best_sum[i] <= TOLERABLE_SUM) settles[best[i]] |= only_origin(i);
  }
  trial.limit = TOLERABLE_SUM;
  for (int growth = 0; growth <= MAX_GROWTH; growth++) {
    *failed ^= trial.tried = settles[growth];
    TRY(run_trial(fitter, &trial, degree, growth, sum));
  }
  return WLSENOR_OK;
}

/* The stencil has two cross-sections more than the degree, and the highest power across them that
 * gives a healthy row. Nodes must bear all the powers of their lines: a fit that drops more, as on
 * a CAD model's facets, is worse than interpolation. Triangles put up to three cells in a
 * cross-section for each line, so cells may drop some, but not the slope. */
static WlsenorStatus try_strip(Fitter *fitter, Trial trial, int degree, int origin,
                               const Strip *strip, OriginSet *failed) {
  const int highest = index_min(strip->lines, degree) - 1;
  const int lowest = trial.rule->interpolant_is_linear
                         ? index_max(highest, 1)
                         : index_max((strip->lines - 1) / 3, index_min(highest, 1));
  trial.tried = only_origin(origin);
  trial.strip = strip;
  trial.half_rings = 2 * (degree / 2 + 1 + trial.rule->growth);
  trial.limit = TOLERABLE_SUM;
  trial.weights =
      (RadialWeights){trial.rule->weights, degree, strip->lines * (degree + 2), STRIP_SIGMA};
  for (int across = highest; across >= lowest && *failed & trial.tried; across--) {
    double sum[MAX_ORIGINS];
    trial.highest_across = across;
    TRY(try_fits(fitter, &trial, sum));
    if (sum[origin] <= trial.limit) *failed ^= trial.tried;
  }
  return WLSENOR_OK;
}

/* The strips are found at the first degree, and serve the lower ones too. */
static WlsenorStatus try_strips(Fitter *fitter, Trial trial, int degree, Strip *strips,
                                OriginSet *failed) {
  for (OriginSet left = *failed; left;) {
    const int i = take_origin(&left);
    const FitOrigin *origin = &trial.origins[i];
    if (degree == trial.rule->degree)
      strips[i] =
          find_strip(&fitter->walker, &origin->interpolant, origin->position, origin->normal);
    TRY(try_strip(fitter, trial, degree, i, &strips[i], failed));
  }
  return WLSENOR_OK;
}

/* Where large cells meet much smaller ones at hanging nodes, the nearest sites are one cluster, and
 * the cut-off leaves out the large cells' own. So it is lifted before the degree falls far. */
static WlsenorStatus try_uncut(Fitter *fitter, Trial trial, OriginSet *failed) {
  const Graph *graph = fitter->walker.graph;
  if (!graph->site_hangs && !graph->element_hangs) return WLSENOR_OK;
  FitRule uncut = *trial.rule;
  uncut.sigma = NO_CUT_OFF;
  trial.rule = &uncut;
  trial.tried = *failed;
  trial.limit = TOLERABLE_SUM;
  double sum[MAX_ORIGINS];
  for (int growth = 0; growth <= 1; growth++)
    TRY(run_trial(fitter, &trial, uncut.degree, growth, sum));
  *failed = trial.tried;
  return WLSENOR_OK;
}

/* For the origins whose first trial failed with these sums. They take each step together, since
 * many fits cost little more than one. Whole degrees are dropped, so that what is left does not
 * depend on the direction of the frame. */
static WlsenorStatus recover(Fitter *fitter, Trial trial, double *sum) {
  const FitRule *rule = trial.rule;
  /* Interpolating in the containing face beats a linear fit to a wider stencil. */
  const int lowest = rule->interpolant_is_linear ? 2 : 1;
  Strip strips[MAX_ORIGINS];
  for (int degree = rule->degree, growth = rule->growth; trial.tried; growth = 0) {
    if (!rule->eno) {
      TRY(try_growing(fitter, trial, degree, growth, sum, &trial.tried));
      TRY(try_strips(fitter, trial, degree, strips, &trial.tried));
      if (degree == index_max(rule->degree - 1, lowest))
        TRY(try_uncut(fitter, trial, &trial.tried));
    }
    if (--degree < lowest) break;
    TRY(run_trial(fitter, &trial, degree, 0, sum));
  }
  while (trial.tried) {
    const int i = take_origin(&trial.tried);
    row_of_interpolant(rule, &trial.origins[i].interpolant, &fitter->row);
    for (int functional = 0; functional < count_functionals(&trial.origins[i]); functional++)
      TRY(trial.sink(trial.context, i, functional, &fitter->row));
  }
  return WLSENOR_OK;
}

static Trial first_trial(const FitRule *rule, const FitOrigin *origins, int count, RowSink sink,
                         void *context) {
  return (Trial){.rule = rule,
                 .origins = origins,
                 .tried = count < MAX_ORIGINS ? only_origin(count) - 1 : ~(OriginSet)0,
                 .limit = rule->eno ? TOLERABLE_ENO_SUM : HEALTHY_SUM,
                 .sink = sink,
                 .context = context};
}

WlsenorStatus fit_rows_once(Fitter *fitter, const FitRule *rule, const FitOrigin *origins,
                            int count, RowSink sink, void *context, double *worst_sum) {
  Trial trial = first_trial(rule, origins, count, sink, context);
  fitter->num_fits += count;
  return run_trial(fitter, &trial, rule->degree, rule->growth, worst_sum);
}

WlsenorStatus fit_rows(Fitter *fitter, const FitRule *rule, const FitOrigin *origins, int count,
                       RowSink sink, void *context) {
  double sum[MAX_ORIGINS];
  Trial trial = first_trial(rule, origins, count, sink, context);
  fitter->num_fits += count;
  TRY(run_trial(fitter, &trial, rule->degree, rule->growth, sum));
  return recover(fitter, trial, sum);
}
