#include "fit/fit.h"

#include <string.h>

/* The cut-off ratio, by weights and degree; inverse distance has none. Buhmann's for degrees 2 and
 * 4 are the paper's. Its 1.2 for degree 3 and 1.4 for degree 6 give slightly less error in one
 * remap, but amplify ripples, so that repeated remaps blow up. */
static const double BEST_SIGMA[][WLSENOR_MAX_DEGREE] = {
    [WLSENOR_WEIGHTS_BUHMANN] = {2.0, 2.0, 1.6, 1.6, 1.5, 1.47},
    [WLSENOR_WEIGHTS_INVERSE_DISTANCE] = {1, 1, 1, 1, 1, 1},
    [WLSENOR_WEIGHTS_WU] = {2.1, 2.1, 1.7, 1.6, 1.5, 1.5},
    [WLSENOR_WEIGHTS_WENDLAND] = {2.4, 2.4, 1.9, 1.8, 1.7, 1.7}};

/* A row's absolute sum bounds how much it amplifies errors in the data. Regular stencils stay
 * below 2.2. Above the first limit larger stencils are tried; above the second, lower degrees. */
static const double HEALTHY_SUM = 4, TOLERABLE_SUM = 8;
/* ENO rows are one-sided on purpose, and their results are clamped. */
static const double TOLERABLE_ENO_SUM = 50;
/* A larger stencil has a larger truncation error, so it must lower the sum by this factor. */
static const double WORTH_GROWING = 0.8;
/* Each growth adds one ring, and widens the cut-off radius to this multiple. As each costs
 * accuracy, the limit on the sum rises by 1 with it. */
enum { MAX_GROWTH = 3 };
static const double SIGMA_GROWTH[MAX_GROWTH + 1] = {1, 1.2, 1.4, 1.9};

/* The most that following the relief may add to a row's sum, and the worst pivot ratio at which the
 * relief is still orthogonal enough to the polynomials. */
static const double LARGEST_RELIEF_SUM = 2, RELIEF_PIVOT = 1e-6;

/* Normal equations lose the reciprocal of the worst pivot ratio in accuracy. */
static const double TRUSTED_PIVOT = 1e-4;

enum { MOST_IDLE = 15 }; /* that a Row can count */

WlsenorStatus fitters_create(Call *call, const Graph *graph, const uint8_t *state,
                             Fitter **fitters) {
  ALLOCATE(&call->scratch, *fitters, call->num_threads);
  for (Fitter *fitter = *fitters; fitter < *fitters + call->num_threads; fitter++) {
    fitter->kernel = fit_kernel_select(call->settings.kernel);
    fitter->only_lapack = call->settings.kernel == WLSENOR_KERNEL_LAPACK;
    fitter->num_fits = fitter->num_lapack_fits = 0;
    TRY(walker_init(call, graph, state, &fitter->walker));
  }
  return WLSENOR_OK;
}

int fit_count_half_rings(int degree, bool is_eno) {
  return is_eno ? index_max(6, 2 * degree + 1) : index_max(2, 3 * degree / 2);
}

int fit_count_rings(int degree) {
  return (fit_count_half_rings(degree, false) + MAX_EXTRA_HALF_RINGS + 1) / 2 + MAX_GROWTH;
}

/* Only a row that ENO may start from keeps its idle slots. */
WlsenorStatus row_keep(Arena *arena, const FitRow *fitted, Row *row) {
  *row = (Row){.degree = (int8_t)fitted->degree, .sum = (float)fitted->sum};
  if (!fitted->is_fit) return WLSENOR_OK;
  if (fitted->num_idle <= MOST_IDLE && fitted->half_rings >= fit_count_half_rings(1, true) &&
      fitted->half_rings <= fit_count_half_rings(WLSENOR_MAX_ENO_DEGREE, true))
    row->num_idle = fitted->num_idle, row->half_rings = fitted->half_rings;
  const size_t count = (size_t)fitted->count, slots = count + row->num_idle;
  const size_t bytes = (count + (slots + 1) / 2) * sizeof(double);
  double *weight = arena_allocate(arena, bytes);
  if (!weight) return WLSENOR_OUT_OF_MEMORY;
  write_ahead(weight, bytes);
  memcpy(weight, fitted->weight, count * sizeof *weight);
  memcpy(weight + count, fitted->slot, slots * sizeof(Index));
  row->weight = weight;
  row->count = (int16_t)count;
  return WLSENOR_OK;
}

static void row_of_seeds(const FitRule *rule, const Seeds *seeds, FitRow *row) {
  if (rule->eno) row->value = seeds_interpolate(seeds, rule->eno->value);
  row->count = seeds->count;
  row->degree = rule->seeds_are_linear;
  row->is_fit = false;
  row->sum = 1;
  memcpy(row->slot, seeds->slot, sizeof seeds->slot);
  memcpy(row->weight, seeds->weight, sizeof seeds->weight);
}

/* One try at some anchors. */
typedef struct {
  const FitRule *rule;
  const Anchor *anchors;
  int first, count;
  int degree, growth;
  double limit; /* rows with a larger sum are not handed over */
  RowSink sink;
  void *context;
} Trial;

static int count_functionals(const Anchor *anchor) {
  return anchor->functionals ? anchor->num_functionals : 1;
}

void fitter_load(Fitter *fitter, const Anchor *anchors, int count, int half_rings, int wanted) {
  Walker *walker = &fitter->walker;
  for (int lane = 0; lane < count; lane++) {
    const Row *earlier = anchors[lane].earlier;
    if (earlier && earlier->half_rings == half_rings && earlier->count >= wanted)
      plan_slots(walker, lane, row_slots(*earlier), earlier->count + earlier->num_idle, half_rings);
    else
      plan_seeds(walker, lane, &anchors[lane].seeds, half_rings);
    batch_place(&fitter->batch, lane, anchors[lane].origin, anchors[lane].normal);
  }
  walk_lanes(walker, count, wanted);
  batch_load(&fitter->batch, walker, false);
}

static void load_and_weigh(Fitter *fitter, const Trial *trial) {
  const FitRule *rule = trial->rule;
  const Anchor *anchors = trial->anchors + trial->first;
  const int degree = trial->degree, wanted = (3 * count_terms(degree) + 1) / 2;
  fitter_load(fitter, anchors, trial->count,
              fit_count_half_rings(degree, rule->eno != NULL) + 2 * trial->growth, wanted);
  batch_expect(&fitter->batch, fitter->walker.graph, rule->eno ? rule->eno->alpha : NULL);
  fitter->kernel->project(&fitter->batch, fitter->walker.graph);
  if (rule->eno) {
    Lanes linear = {0};
    for (int lane = 0; lane < trial->count; lane++)
      linear[lane] = seeds_interpolate(&anchors[lane].seeds, rule->eno->value);
    fitter->kernel->weigh_eno(&fitter->batch, rule->eno, linear);
    return;
  }
  const double sigma = rule->sigma > 0 ? rule->sigma : BEST_SIGMA[rule->weights][degree - 1];
  const RadialWeights weights = {rule->weights, degree, wanted,
                                 sigma * SIGMA_GROWTH[trial->growth]};
  fitter->kernel->weigh_radially(&fitter->batch, &weights);
}

/* Rewrites a functional for the fit's coordinates, by expanding (a u + b v)^i (c u + d v)^j. */
static void map_functional(Batch *batch, int lane, int degree, const double *moment) {
  const double a = batch->map[0][0][lane], b = batch->map[0][1][lane];
  const double c = batch->map[1][0][lane], d = batch->map[1][1][lane];
  double expansion[MAX_TERMS][WLSENOR_MAX_DEGREE + 1] = {{1}};
  batch->functional[0][lane] = moment[0];
  for (int n = 1, k = 1; n <= degree; n++) {
    for (int j = 0; j <= n; j++, k++) {
      const double *lower = expansion[j < n ? k - n : k - n - 1];
      const double by_u = j < n ? a : c, by_v = j < n ? b : d;
      double sum = 0;
      for (int i = 0; i <= n; i++) {
        expansion[k][i] = by_u * lower[i] + (i > 0 ? by_v * lower[i - 1] : 0);
        sum += expansion[k][i] * moment[term_index(n - i, i)];
      }
      batch->functional[k][lane] = sum;
    }
  }
}

static void set_functional(Batch *batch, int lane, const Trial *trial, int functional) {
  const Anchor *anchor = &trial->anchors[trial->first + lane];
  const int terms = count_terms(trial->degree);
  if (anchor->functionals) {
    map_functional(batch, lane, trial->degree,
                   anchor->functionals + (ptrdiff_t)functional * anchor->functional_stride);
  } else {
    for (int k = 0; k < terms; k++) batch->functional[k][lane] = k == 0;
  }
  if (trial->rule->keeps_mean)
    for (int k = 0; k < terms; k++) batch->functional[k][lane] -= batch->basis[0][k][lane];
}

/* Corrects the lane's row along the relief, so that it also gives the origin's height, which is 0.
 * The correction is limited, because a target may lie well off the surface. */
static void follow_relief(Batch *batch, int lane) {
  const int count = (int)batch->count[lane];
  double size = 0, total = 0, spread = 0, miss = 0;
  for (int j = 0; j < count; j++) {
    const double weight = batch->weight[j][lane], relief = batch->relief[j][lane];
    total += weight;
    size += weight * square(relief);
    spread += weight * fabs(relief);
    miss += batch->row[j][lane] * batch->height[j][lane];
  }
  const double least = square(LEAST_RELIEF) * batch->true_spacing2[lane] * total;
  if (!(size > least)) return;
  const double most = LARGEST_RELIEF_SUM / spread;
  const double step = (1 - least / size) * range_clamp((Range){-most, most}, -miss / size);
  batch->row_sum[lane] = 0;
  for (int j = 0; j < count; j++) {
    batch->row[j][lane] += step * batch->weight[j][lane] * batch->relief[j][lane];
    batch->row_sum[lane] += fabs(batch->row[j][lane]);
  }
}

static bool follows_relief(const Fitter *fitter, const Trial *trial) {
  return fitter->walker.graph->has_relief && !trial->anchors->functionals && !trial->rule->rules &&
         !trial->rule->eno;
}

static void copy_lane(const Batch *batch, int lane, FitRow *row) {
  row->slot[0] = batch->slot[0][lane];
  row->weight[0] = batch->row[0][lane];
  Index idle[MAX_STENCIL];
  const size_t total = (size_t)batch->count[lane];
  size_t count = 1;
#pragma GCC unroll 4
  for (size_t j = 1; j < total; j++) {
    idle[j - count] = row->slot[count] = batch->slot[j][lane];
    row->weight[count] = batch->row[j][lane];
    count += batch->weight[j][lane] > 0;
  }
  row->count = (int)count;
  row->num_idle = (int)(total - count);
  memcpy(row->slot + count, idle, (total - count) * sizeof *idle);
}

/* As row_apply. */
static double apply_lane(const Batch *batch, int lane, const double *values) {
  double even = 0, odd = 0;
  int j = (int)batch->count[lane] - 1;
  for (; j > 0; j -= 2) {
    even += batch->row[j][lane] * batch->value[j][lane];
    odd += batch->row[j - 1][lane] * batch->value[j - 1][lane];
  }
  return values[batch->slot[0][lane]] + (even + odd);
}

/* Hands over the lane's row if it is within the limit, and keeps the lane's worst sum. */
static WlsenorStatus deliver(Fitter *fitter, const Trial *trial, int lane, int functional,
                             double *worst) {
  Batch *batch = &fitter->batch;
  if (follows_relief(fitter, trial) && isfinite(batch->row_sum[lane]) &&
      batch->worst_pivot[lane] >= RELIEF_PIVOT)
    follow_relief(batch, lane);
  double sum = batch->row_sum[lane];
  if (trial->rule->keeps_mean && isfinite(sum)) {
    sum -= fabs(batch->row[0][lane]);
    sum += fabs(batch->row[0][lane] += 1);
  }
  if (functional == 0 || !trial->rule->only_first_judged || !isfinite(sum))
    *worst = isfinite(sum) ? greater(*worst, sum) : INFINITY;
  if (*worst > trial->limit) return WLSENOR_OK;
  FitRow *row = &fitter->row;
  if (trial->rule->eno)
    row->value = apply_lane(batch, lane, trial->rule->eno->value);
  else
    copy_lane(batch, lane, row);
  row->half_rings = fitter->walker.stencils.half_rings[lane];
  row->degree = trial->degree;
  row->is_fit = true;
  row->sum = sum;
  return trial->sink(trial->context, trial->first + lane, functional, row);
}

/* Leaves each anchor's worst row sum in `worst`. */
static WlsenorStatus run_trial(Fitter *fitter, const Trial *trial, double *worst) {
  Batch *batch = &fitter->batch;
  const Anchor *anchors = trial->anchors + trial->first;
  const bool of_averages = trial->rule->rules != NULL;
  load_and_weigh(fitter, trial);
  /* For averages, factor also makes the Vandermonde matrix that LAPACK needs. */
  const bool has_relief = follows_relief(fitter, trial);
  if (!fitter->only_lapack || of_averages || has_relief)
    fitter->kernel->factor(batch, trial->degree, trial->rule->rules);

  if (has_relief) fitter->kernel->find_relief(batch, trial->degree);

  int trusted[LANES] = {0}, most = 0; /* numbers of functionals */
  memset(batch->functional, 0, (size_t)count_terms(trial->degree) * sizeof(Lanes));
  for (int lane = 0; lane < trial->count; lane++) {
    const bool is_trusted = !fitter->only_lapack && batch->worst_pivot[lane] >= TRUSTED_PIVOT;
    trusted[lane] = is_trusted ? count_functionals(&anchors[lane]) : 0;
    most = index_max(most, trusted[lane]);
    worst[lane] = 0;
  }
  for (int functional = 0; functional < most; functional++) {
    for (int lane = 0; lane < trial->count; lane++)
      if (functional < trusted[lane]) set_functional(batch, lane, trial, functional);
    fitter->kernel->make_row(batch, trial->degree, of_averages);
    for (int lane = 0; lane < trial->count; lane++)
      if (functional < trusted[lane]) TRY(deliver(fitter, trial, lane, functional, &worst[lane]));
  }
  for (int lane = 0; lane < trial->count; lane++) {
    if (trusted[lane] > 0) continue;
    qr_factor(&fitter->qr, batch, lane, trial->degree, of_averages);
    fitter->num_lapack_fits += fitter->qr.rank > 0;
    for (int functional = 0; functional < count_functionals(&anchors[lane]); functional++) {
      set_functional(batch, lane, trial, functional);
      qr_make_row(&fitter->qr, batch, lane);
      TRY(deliver(fitter, trial, lane, functional, &worst[lane]));
      if (isinf(worst[lane])) break;
    }
  }
  return WLSENOR_OK;
}

/* Tries larger stencils at the trial's degree, after the plain one gave `sum`. */
static WlsenorStatus try_growing(Fitter *fitter, Trial trial, double sum, bool *is_done) {
  int best = 0;
  double best_sum = sum;
  *is_done = true;
  for (trial.growth = 1; trial.growth <= MAX_GROWTH; trial.growth++) {
    trial.limit = HEALTHY_SUM + trial.growth;
    if (trial.growth > 1 && best_sum <= trial.limit) break;
    TRY(run_trial(fitter, &trial, &sum));
    if (sum <= trial.limit) return WLSENOR_OK;
    if (sum < WORTH_GROWING * best_sum || (best_sum > TOLERABLE_SUM && sum < best_sum)) {
      best = trial.growth;
      best_sum = sum;
    }
  }
  *is_done = best_sum <= TOLERABLE_SUM;
  trial.growth = best;
  trial.limit = TOLERABLE_SUM;
  return *is_done ? run_trial(fitter, &trial, &sum) : WLSENOR_OK;
}

/* For one anchor whose first trial failed. Whole degrees are dropped, so that what is left does
 * not depend on the direction of the frame. */
static WlsenorStatus recover(Fitter *fitter, Trial trial, double sum) {
  const FitRule *rule = trial.rule;
  /* Interpolating in the containing face beats a linear fit to a wider stencil. */
  const int lowest = rule->seeds_are_linear ? 2 : 1;
  for (;;) {
    bool is_done = false;
    if (!rule->eno) TRY(try_growing(fitter, trial, sum, &is_done));
    if (is_done) return WLSENOR_OK;
    if (--trial.degree < lowest) break;
    TRY(run_trial(fitter, &trial, &sum));
    if (sum <= trial.limit) return WLSENOR_OK;
  }
  const Anchor *anchor = &trial.anchors[trial.first];
  row_of_seeds(rule, &anchor->seeds, &fitter->row);
  for (int functional = 0; functional < count_functionals(anchor); functional++)
    TRY(trial.sink(trial.context, trial.first, functional, &fitter->row));
  return WLSENOR_OK;
}

WlsenorStatus fit_anchors(Fitter *fitter, const FitRule *rule, const Anchor *anchors, int count,
                          RowSink sink, void *context) {
  if (count == 0) return WLSENOR_OK;
  const double limit = rule->eno ? TOLERABLE_ENO_SUM : HEALTHY_SUM;
  Trial trial = {rule, anchors, 0, count, rule->degree, 0, limit, sink, context};
  Lanes sum;
  fitter->num_fits += count;
  TRY(run_trial(fitter, &trial, sum));
  trial.count = 1;
  for (trial.first = 0; trial.first < count; trial.first++)
    if (sum[trial.first] > limit) TRY(recover(fitter, trial, sum[trial.first]));
  return WLSENOR_OK;
}
