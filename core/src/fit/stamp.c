#include "fit/stamp.h"

#include "fit/fit.h"

static void project(Fitter *fitter, Stencil stencil) {
  const Graph *graph = fitter->walker.graph;
  chart_project(&fitter->chart, graph, stencil, graph->position[stencil.slot[0]],
                graph->normal[stencil.slot[0]]);
}

/* Makes an empty stamp for the chart. `row_of` gets each entry's row in that. */
static Stamp *lay_out(const Chart *chart, int terms, Pool *pool, int *row_of) {
  int count = 0;
  for (int j = 1; j < chart->stencil.count; j++)
    if (chart->weight[j] > 0) row_of[count++] = j;
  while (count % STAMP_BLOCK > 0) row_of[count++] = 0;
  int num_slots = count;
  for (int j = 1; j < chart->stencil.count; j++)
    if (!(chart->weight[j] > 0)) row_of[num_slots++] = j;
  const size_t reals = (size_t)(terms + 1) * (size_t)count;
  const size_t bytes = reals * sizeof(double) + sizeof(Stamp) + (size_t)num_slots * sizeof(Index);
  double *memory = pool_allocate(pool, bytes, 1, true);
  if (!memory) return NULL;
  Stamp *stamp = (Stamp *)(memory + reals);
  *stamp = (Stamp){terms, count, memory + count, memory, 0, num_slots, (Index *)(stamp + 1)};
  for (int j = 0; j < num_slots; j++) stamp->slot[j] = chart->stencil.slot[row_of[j]];
  return stamp;
}

WlsenorStatus stamp_polynomial(Fitter *fitter, const FitRule *rule, Stencil stencil, Pool *pool,
                               const Stamp **result) {
  Chart *chart = &fitter->chart;
  const int terms = count_terms(rule->degree);
  const RadialWeights weights = fit_weights(rule, rule->degree, 0);
  project(fitter, stencil);
  weigh_radially(chart, &weights);
  qr_factor(&fitter->qr, chart, rule->rules, rule->degree);
  if (fitter->qr.rank < terms) return WLSENOR_OK;
  int row_of[MAX_STAMP_SLOTS];
  const Stamp *stamp = lay_out(chart, terms, pool, row_of);
  if (!stamp) return WLSENOR_OUT_OF_MEMORY;
  FitOrigin origin = origin_at_site(fitter->walker.graph, stencil.slot[0]);
  double own_mean[MAX_TERMS] = {0};
  add_site_moments(rule->rules, stencil.slot[0], rule->degree, origin.position,
                   frame_east_north(origin.normal), own_mean);
  origin.is_east_north = true;
  for (int k = 1; k < terms; k++) {
    double coefficient[MAX_TERMS] = {0}, mapped[MAX_TERMS], row[MAX_STENCIL];
    coefficient[k] = 1;
    origin.functionals = coefficient;
    origin_functional(&origin, 0, chart->map, rule->degree, mapped);
    if (!qr_make_row(&fitter->qr, mapped, row)) return WLSENOR_OK;
    for (int j = 0; j < stamp->count && row_of[j] > 0; j++) {
      stamp->matrix[k * stamp->count + j] = row[row_of[j]];
      stamp->matrix[j] -= own_mean[k] * row[row_of[j]];
    }
  }
  *result = stamp;
  return WLSENOR_OK;
}

WlsenorStatus stamp_residuals(Fitter *fitter, const FitRule *rule, Stencil stencil, Pool *pool,
                              const Stamp **result) {
  const Chart *chart = &fitter->chart;
  const int terms = count_terms(RESIDUAL_DEGREE);
  project(fitter, stencil);
  qr_factor_in_order(&fitter->qr, chart, rule->rules, 0, RESIDUAL_DEGREE);
  if (fitter->qr.rank < terms || fitter->qr.rows < stencil.count ||
      !can_test_fit(stencil.count, terms))
    return WLSENOR_OK;
  int row_of[MAX_STAMP_SLOTS];
  Stamp *stamp = lay_out(chart, terms, pool, row_of);
  if (!stamp) return WLSENOR_OUT_OF_MEMORY;
  stamp->ring = ring_of(fitter->walker.graph, stencil.slot[0]).count;
  double total = 0, row[MAX_STENCIL];
  for (int j = 0; j < stencil.count; j++) total += chart->weight[j];
  for (int k = 0; k < terms; k++) {
    qr_make_basis_row(&fitter->qr, k, row);
    for (int j = 0; j < stamp->count && row_of[j] > 0; j++) {
      stamp->matrix[k * stamp->count + j] = row[row_of[j]] / sqrt(total);
      stamp->weight[j] = chart->weight[row_of[j]] / total;
    }
  }
  *result = stamp;
  return WLSENOR_OK;
}

double stamp_make_row(const Stamp *stamp, const double *functional, double *restrict weight) {
  double sum = 0, left = 1;
  for (int first = 0; first < stamp->count; first += STAMP_BLOCK) {
    double block[STAMP_BLOCK] = {0};
    const double *entry = stamp->matrix + first;
    for (int k = 0; k < stamp->terms; k++, entry += stamp->count) {
#pragma omp simd
      for (int j = 0; j < STAMP_BLOCK; j++) block[j] += functional[k] * entry[j];
    }
    for (int j = 0; j < STAMP_BLOCK; j++) {
      sum += fabs(weight[first + j] = block[j]);
      left -= block[j];
    }
  }
  return sum + fabs(left);
}

static void find_terms(Imprint imprint, OwnValue own, double *difference, double *term) {
  const Stamp *stamp = imprint.stamp;
  for (int j = 0; j < stamp->count; j++)
    difference[j] = (own.at[imprint.offset[j]] - *own.at) * own.scale;
  for (int k = 0; k < stamp->terms; k++)
    for (int j = 0; j < stamp->count; j++)
      term[k] += stamp->matrix[k * stamp->count + j] * difference[j];
}

void evaluate_imprint(Imprint imprint, OwnValue own, Functionals functionals, double *result,
                      size_t step) {
  double difference[MAX_STAMP_SLOTS], term[MAX_TERMS] = {0};
  find_terms(imprint, own, difference, term);
  const double *functional = functionals.first;
  for (int i = 0; i < functionals.count; i++, functional += functionals.stride, result += step) {
    double sum = 0;
    for (int k = 0; k < imprint.stamp->terms; k++) sum += functional[k] * term[k];
    *result = *own.at + sum / own.scale;
  }
}

void apply_to_alike(const AlikeCells *cells, OwnValue values, double *result, size_t step) {
  const Imprint imprint = cells->imprint;
  for (int k = 0; k < cells->count; k++) {
    const double *own = values.at + cells->site[k], *weight = cells->rows.first;
    for (int i = 0; i < cells->rows.count; i++, weight += cells->rows.stride) {
      double sum = 0;
      for (int j = 0; j < imprint.stamp->count; j++)
        sum += weight[j] * ((own[imprint.offset[j]] - *own) * values.scale);
      const double value = *own + sum / values.scale;
      result[(size_t)(cells->first[k] + i) * step] = isfinite(value) ? value : *own;
    }
  }
}

Residuals measure_imprint(Imprint imprint, OwnValue own) {
  double difference[MAX_STAMP_SLOTS] = {0}, term[MAX_TERMS] = {0}, mean_square = 0;
  Range range = {0, 0};
  find_terms(imprint, own, difference, term);
  for (int j = 0; j < imprint.stamp->count; j++) {
    mean_square += imprint.stamp->weight[j] * square(difference[j]);
    range = range_add(range, difference[j]);
  }
  return residuals_of_terms(term, mean_square, range_width(range));
}
