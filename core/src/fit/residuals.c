#include "fit/residuals.h"

/* After a quartic fit: how much of its mean squared residual the height term explains. */
static double explained_by_height(Fitter *fitter, const double *value) {
  const Chart *chart = &fitter->chart;
  double residual[MAX_STENCIL], total = 0, along = 0, size = 0;
  qr_fit(&fitter->qr, chart->height, NULL, residual, NULL);
  for (int j = 0; j < chart->stencil.count; j++) {
    total += chart->weight[j];
    along += chart->weight[j] * residual[j] * value[j];
    size += chart->weight[j] * square(residual[j]);
  }
  const bool counts = size > square(LEAST_HEIGHT_RESIDUAL) * chart->true_spacing2 * total;
  return counts ? square(along) / size / total : 0;
}

/* On a strip these are fewer than all. */
static int count_independent_terms(const Qr *qr, int degree) {
  int count = 0;
  while (count < qr->rank && qr->pivot[count] <= count_terms(degree)) count++;
  return count;
}

static Residuals measure_residuals(Fitter *fitter, const SiteValues *field, int c) {
  const Stencil stencil = fitter->chart.stencil;
  const double *values = field->component[c];
  double value[MAX_STENCIL] = {0}, rms[RESIDUAL_DEGREE + 1];
  Range range = {0, 0};
  for (int j = 0; j < stencil.count; j++) {
    value[j] = (values[stencil.slot[j]] - values[stencil.slot[0]]) * field->scale[c];
    range = range_add(range, value[j]);
  }
  qr_fit(&fitter->qr, value, NULL, NULL, rms);
  int degree = residual_fit(field).degree;
  while (degree > 0 && !can_test_fit(stencil.count, count_independent_terms(&fitter->qr, degree)))
    degree--;
  double best = rms[degree];
  if (degree == RESIDUAL_DEGREE && fitter->walker.graph->has_height_term && !field->rules)
    best = sqrt(greater(square(best) - explained_by_height(fitter, value), 0));
  return (Residuals){rms[index_min(degree, 1)], best, range.high - range.low};
}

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

void find_residuals(Fitter *fitter, const SiteValues *field, Residuals *residuals) {
  const ResidualFit fit = residual_fit(field);
  for (const Index *site = field->sites; site < field->sites + field->count; site++) {
    make_chart(fitter, *site, fit);
    qr_factor_in_order(&fitter->qr, &fitter->chart, field->rules, 0, fit.degree);
    for (int c = 0; c < field->width; c++) *residuals++ = measure_residuals(fitter, field, c);
  }
}
