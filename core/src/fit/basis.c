#include "fit/basis.h"

static Stencil walk_for_residuals(Fitter *fitter, const Interpolant *center, ResidualFit fit) {
  if (center->slot[0] >= 0 && graph_is_hub_site(fitter->walker.graph, center->slot[0]))
    return walk_round_hub(&fitter->walker, center->slot[0]);
  return walk_enough_rings(&fitter->walker, center, fit.half_rings, fit.sites);
}

/* Where the sites are too few for the fit they may lie on a strip, which needs fewer terms. */
static void make_chart(Fitter *fitter, Index slot, ResidualFit fit) {
  const Graph *graph = fitter->walker.graph;
  const Index site = slot_site(graph, slot);
  const Vec3 origin = graph->position[site], normal = graph->normal[site];
  const Interpolant center = interpolant_at(slot);
  Stencil stencil = walk_for_residuals(fitter, &center, fit);
  Strip strip = {0, {0, 0}};
  if (!can_test_fit(stencil.count, count_terms(fit.degree))) {
    strip = find_strip(&fitter->walker, &center, origin, normal);
    stencil = walk_for_residuals(fitter, &center, fit);
  }
  chart_project(&fitter->chart, graph, stencil, origin, normal);
  if (strip.lines == 0) return;
  chart_follow_strip(&fitter->chart, graph, normal, &strip);
  chart_cross_strip(&fitter->chart, graph, strip.lines - 1);
}

/* On a strip these are fewer than all. */
static int count_independent_terms(const Qr *qr, int degree) {
  int count = 0;
  while (count < qr->rank && qr->pivot[count] <= count_terms(degree)) count++;
  return count;
}

static double dot(const double *a, const double *b, int count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int i = 0; i < count; i++) sum += a[i] * b[i];
  return sum;
}

/* Takes some columns' parts out of a vector, and returns the square of what is left. */
static double remove_columns(const ResidualBasis *basis, int first, int end, double *vector) {
  for (int k = first; k < end; k++) {
    const double *column = basis->column + (ptrdiff_t)k * basis->rows;
    const double along = dot(column, vector, basis->rows);
    for (int i = 0; i < basis->rows; i++) vector[i] -= along * column[i];
  }
  return dot(vector, vector, basis->rows);
}

static void add_height_term(Fitter *fitter, ResidualBasis *basis) {
  Qr *qr = &fitter->qr;
  double *height = qr->matrix + (ptrdiff_t)basis->terms * basis->rows;
  for (int i = 0; i < basis->rows; i++)
    height[i] = basis->omega[i] * fitter->chart.height[qr->source_row[i]];
  const double size = remove_columns(basis, 0, basis->terms, height);
  if (!(size > square(LEAST_HEIGHT_RESIDUAL) * fitter->chart.true_spacing2)) return;
  for (int i = 0; i < basis->rows; i++) height[i] /= sqrt(size);
  basis->terms++;
}

ResidualBasis basis_make(Fitter *fitter, Index slot, ResidualFit fit, const CellRules *rules) {
  Qr *qr = &fitter->qr;
  const Chart *chart = &fitter->chart;
  make_chart(fitter, slot, fit);
  qr_factor_in_order(qr, chart, rules, 0, fit.degree);
  int degree = fit.degree;
  while (degree > 0 && !can_test_fit(chart->stencil.count, count_independent_terms(qr, degree)))
    degree--;
  ResidualBasis basis = {.rows = qr->rows,
                         .num_linear = count_independent_terms(qr, index_min(degree, 1)),
                         .terms = count_independent_terms(qr, degree),
                         .slot = fitter->row.slot,
                         .omega = qr->omega,
                         .column = qr->matrix};
  qr_spell_q(qr);
  const double norm = sqrt(dot(qr->omega, qr->omega, qr->rows));
  for (; basis.count < qr->rows; basis.count++) {
    qr->omega[basis.count] /= norm;
    fitter->row.slot[basis.count] = chart->stencil.slot[qr->source_row[basis.count]];
  }
  for (int j = 0; j < chart->stencil.count; j++)
    if (!(chart->weight[j] > 0)) fitter->row.slot[basis.count++] = chart->stencil.slot[j];
  if (degree == RESIDUAL_DEGREE && fitter->walker.graph->has_height_term && !rules)
    add_height_term(fitter, &basis);
  return basis;
}

const ResidualBasis *basis_keep(Arena *arena, const ResidualBasis *basis) {
  const size_t rows = (size_t)basis->rows, entries = rows * (size_t)basis->terms;
  const size_t slots = (size_t)basis->count;
  ResidualBasis *copy =
      arena_allocate(arena, sizeof *copy + (rows + entries + (slots + 1) / 2) * sizeof(double));
  if (!copy) return NULL;
  double *reals = (double *)(copy + 1);
  *copy = *basis;
  copy->omega = memcpy(reals, basis->omega, rows * sizeof *reals);
  copy->column = memcpy(reals + rows, basis->column, entries * sizeof *reals);
  copy->slot = memcpy(reals + rows + entries, basis->slot, slots * sizeof(Index));
  return copy;
}

Residuals basis_measure(const ResidualBasis *basis, const double *values, Index center,
                        double scale) {
  double vector[MAX_STENCIL];
  Range range = {0, 0};
  for (int j = 0; j < basis->count; j++)
    range = range_add(range, (values[basis->slot[j]] - values[center]) * scale);
  for (int i = 0; i < basis->rows; i++)
    vector[i] = basis->omega[i] * ((values[basis->slot[i]] - values[center]) * scale);
  const double linear = sqrt(remove_columns(basis, 0, basis->num_linear, vector));
  const double best = sqrt(remove_columns(basis, basis->num_linear, basis->terms, vector));
  return (Residuals){linear, best, range_width(range)};
}
