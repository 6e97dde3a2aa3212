/* Eight fits at a time by normal equations. Doubtful ones go to the plain route. */
#include "simd/batch.h"
#include "simd/overrides.h"

/* Normal equations lose the reciprocal of the worst pivot ratio in accuracy. Refining a row squares
 * that loss. */
static const double TRUSTED_PIVOT = 1e-4, REFINED_PIVOT = 1e-8;

/* Which origin is in each lane. */
typedef struct {
  int count, number[LANES];
  const FitOrigin *origin[LANES];
} Members;

static Batch *load_and_weigh(Walker *walker, const Trial *trial, const Members *members) {
  const EnoWeights *eno = trial->rule->eno;
  for (int lane = 0; lane < members->count; lane++)
    plan_center(&walker->workspace->stencils, lane, &members->origin[lane]->interpolant,
                trial->half_rings);
  Batch *batch = IN_SET(project_lanes)(walker, members->origin, members->count, trial->weights.rank,
                                       eno ? eno->alpha : NULL);
  if (eno) {
    Lanes linear = {0};
    for (int lane = 0; lane < members->count; lane++)
      linear[lane] = interpolate(&members->origin[lane]->interpolant, eno->value);
    IN_SET(weigh_eno)(batch, eno, linear);
  } else {
    IN_SET(weigh_radially)(batch, &trial->weights);
  }
  return batch;
}

static void set_functional(Batch *batch, int lane, const Trial *trial, const FitOrigin *origin,
                           int functional) {
  batch->functional[0][lane] = 1;
  if (!origin->functionals) return;
  double mapped[MAX_TERMS], map[2][2] = {{batch->map[0][0][lane], batch->map[0][1][lane]},
                                         {batch->map[1][0][lane], batch->map[1][1][lane]}};
  origin_functional(origin, functional, map, trial->weights.degree, mapped);
  for (int k = 0; k < count_terms(trial->weights.degree); k++)
    batch->functional[k][lane] =
        mapped[k] - (trial->rule->keeps_mean ? batch->basis[0][k][lane] : 0);
}

/* The other lanes keep their rows. */
static void add_height_term(Batch *batch, int degree, unsigned lanes) {
  IN_SET(find_height_residual)(batch, degree);
  FOR_EACH_REGISTER {
    Real size = {0}, total = {0}, spread = {0}, miss = {0}, sum = {0};
    for (int j = 0; j < batch->num_rows; j++) {
      const Real weight = AT(batch->weight[j]), residual = AT(batch->height_residual[j]);
      total += weight;
      size += weight * residual * residual;
      spread += weight * real_abs(residual);
      miss += AT(batch->row[j]) * AT(batch->height[j]);
    }
    const Real least = square(LEAST_HEIGHT_RESIDUAL) * AT(batch->true_spacing2) * total;
    const Real most = LARGEST_HEIGHT_SUM / spread;
    Mask counts = size > least;
    for (int k = 0; k < WIDTH; k++) counts[k] &= -(int64_t)(lanes >> (lane0 + k) & 1);
    const Real step =
        or_zero(counts, (1 - least / size) * real_min(real_max(-miss / size, -most), most));
    for (int j = 0; j < batch->num_rows; j++)
      sum += real_abs(AT(batch->row[j]) +=
                      step * AT(batch->weight[j]) * AT(batch->height_residual[j]));
    AT(batch->row_sum) = choose(counts, sum, AT(batch->row_sum));
  }
}

static void pack_lane(const Batch *batch, int lane, FitRow *row) {
  row->slot[0] = batch->slot[0][lane];
  row->weight[0] = batch->row[0][lane];
  size_t count = 1;
#pragma GCC unroll 4
  for (size_t j = 1, total = (size_t)batch->count[lane]; j < total; j++) {
    row->slot[count] = batch->slot[j][lane];
    row->weight[count] = batch->row[j][lane];
    count += batch->weight[j][lane] > 0;
  }
  row->count = (int)count;
  row->sum = batch->row_sum[lane];
}

static Relief relief_of_lane(Batch *batch, int lane, int degree) {
  Relief relief = {lanes_vector(batch->axis_u, lane), lanes_vector(batch->axis_v, lane), {0}};
  for (int k = 0; k < count_terms(degree); k++) relief.coefficient[k] = batch->height_fit[k][lane];
  return relief;
}

/* Returns the origins without trusted rows for which the plain route may find some. */
static OriginSet sift_untrusted(Batch *batch, const Trial *trial, const Members *members,
                                const int *trusted, double *worst_sum) {
  unsigned lanes = 0;
  for (int lane = 0; lane < members->count; lane++) {
    if (trusted[lane] > 0) continue;
    lanes |= 1U << lane;
    set_functional(batch, lane, trial, members->origin[lane], 0);
  }
  if (!lanes) return 0;
  const unsigned hopeless = IN_SET(find_hopeless_lanes)(batch, trial->weights.degree,
                                                        trial->rule->rules != NULL, HOPELESS_SUM);
  OriginSet doubtful = 0;
  for (int lane = 0; lane < members->count; lane++) {
    if ((lanes & hopeless) >> lane & 1)
      worst_sum[members->number[lane]] = INFINITY;
    else if (lanes >> lane & 1)
      doubtful |= only_origin(members->number[lane]);
  }
  return doubtful;
}

/* Adds the origins that it leaves to the plain route to `doubtful`. */
static WlsenorStatus try_lanes(Fitter *fitter, const Trial *trial, const Members *members,
                               double *worst_sum, OriginSet *doubtful) {
  const int degree = trial->weights.degree;
  Batch *batch = load_and_weigh(&fitter->walker, trial, members);
  IN_SET(factor)(batch, degree, trial->rule->rules);
  if (trial->rule->fits_relief) {
    IN_SET(find_height_residual)(batch, degree);
    IN_SET(refine_height_fit)(batch, degree);
  }
  int trusted[LANES] = {0}, most = 0; /* numbers of functionals */
  memset(batch->functional, 0, (size_t)count_terms(degree) * sizeof(Lanes));
  const unsigned curved =
      trial_has_height_term(fitter, trial) ? IN_SET(find_curved_lanes)(batch) : 0;
  bool refines = false;
  for (int lane = 0; lane < members->count; lane++) {
    const bool can_refine = !trial->rule->rules && !(curved >> lane & 1);
    if (batch->worst_pivot[lane] >= (can_refine ? REFINED_PIVOT : TRUSTED_PIVOT))
      trusted[lane] = count_functionals(members->origin[lane]);
    refines |= trusted[lane] > 0 && batch->worst_pivot[lane] < TRUSTED_PIVOT;
    most = index_max(most, trusted[lane]);
    worst_sum[members->number[lane]] = 0;
  }
  for (int functional = 0; functional < most; functional++) {
    for (int lane = 0; lane < members->count; lane++)
      if (functional < trusted[lane])
        set_functional(batch, lane, trial, members->origin[lane], functional);
    IN_SET(make_row)(batch, degree, trial->rule->rules != NULL);
    if (refines) IN_SET(refine_row)(batch, degree, TRUSTED_PIVOT);
    if (curved) add_height_term(batch, degree, curved);
    for (int lane = 0; lane < members->count; lane++) {
      if (functional >= trusted[lane]) continue;
      if (batch->worst_pivot[lane] < TRUSTED_PIVOT && isnan(batch->row_sum[lane])) {
        trusted[lane] = 0;
        continue;
      }
      pack_lane(batch, lane, &fitter->row);
      if (trial->rule->fits_relief) fitter->relief = relief_of_lane(batch, lane, degree);
      const int number = members->number[lane];
      TRY(trial_deliver(fitter, trial, number, functional, &worst_sum[number]));
    }
  }
  *doubtful |= sift_untrusted(batch, trial, members, trusted, worst_sum);
  return WLSENOR_OK;
}

WlsenorStatus IN_SET(try_fits)(Fitter *fitter, const Trial *trial, double *worst_sum) {
  Walker *walker = &fitter->walker;
  for (OriginSet left = trial->rule->eno ? 0 : trial->tried; left;)
    expect_stencil(walker, &walker->workspace->stencils,
                   trial->origins[take_origin(&left)].interpolant.slot[0]);
  Trial plain = *trial;
  plain.tried = 0;
  for (OriginSet left = trial->tried; left;) {
    Members members;
    for (members.count = 0; left && members.count < LANES; members.count++) {
      members.number[members.count] = take_origin(&left);
      members.origin[members.count] = &trial->origins[members.number[members.count]];
    }
    TRY(try_lanes(fitter, trial, &members, worst_sum, &plain.tried));
  }
  return try_fits(fitter, &plain, worst_sum);
}
