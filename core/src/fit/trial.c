#include "fit/trial.h"

void origin_functional(const FitOrigin *origin, int functional, double map[2][2], int degree,
                       double *mapped) {
  if (!origin->functionals) {
    evaluate_monomials(0, 0, degree, mapped);
    return;
  }
  double turned[2][2];
  if (origin->is_east_north) {
    const Frame own = frame_of(origin->normal), given = frame_east_north(origin->normal);
    for (int i = 0; i < 2; i++) {
      const Vec3 axis = vec_step(vec_scale(own.u, map[i][0]), map[i][1], own.v);
      turned[i][0] = vec_dot(axis, given.u), turned[i][1] = vec_dot(axis, given.v);
    }
  }
  map_functional(origin->is_east_north ? turned : map, degree,
                 origin->functionals + (ptrdiff_t)functional * origin->functional_stride, mapped);
}

WlsenorStatus trial_deliver(Fitter *fitter, const Trial *trial, int origin, int functional,
                            double *worst_sum) {
  FitRow *row = &fitter->row;
  if (trial->rule->keeps_mean && isfinite(row->sum)) {
    row->sum -= fabs(row->weight[0]);
    row->sum += fabs(row->weight[0] += 1);
  }
  if (functional == 0 || !trial->rule->only_first_judged || !isfinite(row->sum))
    *worst_sum = isfinite(row->sum) ? greater(*worst_sum, row->sum) : INFINITY;
  if (*worst_sum > trial->limit) return WLSENOR_OK;
  row->degree = trial->weights.degree;
  row->is_fit = true;
  return trial->sink(trial->context, origin, functional, row);
}

/* Corrects a row along the heights' residual, so that it also gives the origin's height, 0. */
static void add_height_term(Fitter *fitter, int degree, double *row) {
  const Chart *chart = &fitter->chart;
  double residual[MAX_STENCIL], size = 0, total = 0, spread = 0, miss = 0;
  for (int j = 0; j < chart->stencil.count; j++) miss += row[j] * chart->height[j];
  if (miss == 0) return;
  qr_factor_in_order(&fitter->qr, chart, NULL, 0, degree);
  if (fitter->qr.worst_pivot < HEIGHT_PIVOT) return;
  qr_fit(&fitter->qr, chart->height, NULL, residual, NULL);
  for (int j = 0; j < chart->stencil.count; j++) {
    total += chart->weight[j];
    size += chart->weight[j] * square(residual[j]);
    spread += chart->weight[j] * fabs(residual[j]);
  }
  const double least = square(LEAST_HEIGHT_RESIDUAL) * chart->true_spacing2 * total;
  if (!(size > least)) return;
  const double most = LARGEST_HEIGHT_SUM / spread;
  const double step = (1 - least / size) * range_clamp((Range){-most, most}, -miss / size);
  for (int j = 0; j < chart->stencil.count; j++) row[j] += step * chart->weight[j] * residual[j];
}

/* Keeps the first slot, and the others that have weight. */
static void pack_row(const Chart *chart, FitRow *row) {
  row->count = 0;
  row->sum = 0;
  for (int j = 0; j < chart->stencil.count; j++) {
    if (j > 0 && !(chart->weight[j] > 0)) continue;
    row->slot[row->count] = chart->stencil.slot[j];
    row->sum += fabs(row->weight[row->count++] = row->weight[j]);
  }
}

/* False where the sites do not bear all its terms. */
static bool fit_relief(Fitter *fitter, int degree) {
  const Chart *chart = &fitter->chart;
  if (fitter->qr.rank < chart_drop_terms(chart, degree, NULL)) return false;
  fitter->relief = (Relief){chart->axis_u, chart->axis_v, {0}};
  qr_fit(&fitter->qr, chart->height, fitter->relief.coefficient, NULL, NULL);
  return true;
}

static WlsenorStatus try_fit(Fitter *fitter, const Trial *trial, int i, double *worst_sum) {
  const FitRule *rule = trial->rule;
  const FitOrigin *origin = &trial->origins[i];
  const Graph *graph = fitter->walker.graph;
  const int degree = trial->weights.degree;
  Chart *chart = &fitter->chart;
  FitRow *row = &fitter->row;
  const Stencil stencil = walk_enough_rings(&fitter->walker, &origin->interpolant,
                                            trial->half_rings, trial->weights.rank);
  chart_project(chart, graph, stencil, origin->position, origin->normal);
  if (trial->strip) chart_follow_strip(chart, graph, origin->normal, trial->strip);
  if (rule->eno)
    weigh_eno(chart, graph, rule->eno, interpolate(&origin->interpolant, rule->eno->value));
  else
    weigh_radially(chart, &trial->weights);
  if (trial->strip) chart_cross_strip(chart, graph, trial->highest_across);
  qr_factor(&fitter->qr, chart, rule->rules, degree);
  fitter->num_lapack_fits += fitter->qr.rank > 0;

  double own_mean[MAX_TERMS] = {0};
  if (rule->keeps_mean) chart_vandermonde_row(chart, rule->rules, degree, 0, own_mean);
  *worst_sum = !rule->fits_relief || fit_relief(fitter, degree) ? 0 : INFINITY;
  for (int f = 0; f < count_functionals(origin) && isfinite(*worst_sum); f++) {
    double functional[MAX_TERMS] = {0};
    origin_functional(origin, f, chart->map, degree, functional);
    for (int k = 0; k < count_terms(degree); k++) functional[k] -= own_mean[k];
    chart_drop_terms(chart, degree, functional);
    row->sum = INFINITY;
    if (qr_make_row(&fitter->qr, functional, row->weight)) {
      if (trial_has_height_term(fitter, trial)) add_height_term(fitter, degree, row->weight);
      pack_row(chart, row);
    }
    TRY(trial_deliver(fitter, trial, i, f, worst_sum));
  }
  return WLSENOR_OK;
}

WlsenorStatus try_fits(Fitter *fitter, const Trial *trial, double *worst_sum) {
  for (OriginSet left = trial->tried; left;) {
    const int i = take_origin(&left);
    TRY(try_fit(fitter, trial, i, &worst_sum[i]));
  }
  return WLSENOR_OK;
}
