#include "fit/gradient.h"

#include <lapacke.h>

static void weigh(Chart *chart) {
  for (int j = 0; j < chart->stencil.count; j++) {
    const double r2 = chart_radius2(chart, j) + EPSILON_DISTANCE * chart->spacing2;
    chart->weight[j] = chart->weight[j] > 0 && j > 0 ? 1 / (r2 * r2 * r2) : 0;
  }
}

static double empty_share(Stencil stencil, const double *value) {
  Range range = range_empty();
  for (int j = 0; j < stencil.count; j++) range = range_add(range, value[stencil.slot[j]]);
  const double middle = range.low / 2 + range.high / 2;
  Range empty = range;
  for (int j = 0; j < stencil.count; j++) {
    const double own = value[stencil.slot[j]];
    if (own < middle)
      empty.low = greater(empty.low, own);
    else
      empty.high = lesser(empty.high, own);
  }
  return range_width(range) > 0 ? range_width(empty) / range_width(range) : 0;
}

void find_gradients(Fitter *fitter, const SiteValues *field, Slope *slopes) {
  const Graph *graph = fitter->walker.graph;
  Chart *chart = &fitter->chart;
  for (const Index *site = field->sites; site < field->sites + field->count; site++) {
    const Interpolant center = interpolant_at(*site);
    const Stencil stencil =
        walk_enough_rings(&fitter->walker, &center, GRADIENT_HALF_RINGS, GRADIENT_SITES);
    chart_project(chart, graph, stencil, graph->position[*site], graph->normal[*site]);
    weigh(chart);
    double gram[GRADIENT_TERMS][GRADIENT_TERMS] = {{0}}, z[2][GRADIENT_TERMS] = {{1}, {0, 1}};
    double term[MAX_STENCIL][1 + GRADIENT_TERMS];
    for (int j = 1; j < stencil.count; j++) {
      evaluate_monomials(chart->u[j], chart->v[j], GRADIENT_DEGREE, term[j]);
      for (int i = 0; i < GRADIENT_TERMS; i++)
        for (int k = 0; k <= i; k++)
          gram[i][k] += chart->weight[j] * term[j][1 + i] * term[j][1 + k];
    }
    double size[1 + GRADIENT_DEGREE] = {0};
    for (int i = 0; i < GRADIENT_TERMS; i++)
      size[gradient_term_degree(i)] += GRADIENT_BINOMIAL[i] * gram[i][i];
    for (int i = 0; i < GRADIENT_TERMS; i++)
      gram[i][i] += GRADIENT_RIDGE[i] / GRADIENT_BINOMIAL[i] * size[gradient_term_degree(i)];
    const bool fits = LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'U', GRADIENT_TERMS, 2, gram[0],
                                         GRADIENT_TERMS, z[0], GRADIENT_TERMS) == 0;
    for (int c = 0; c < field->width; c++) {
      const double *value = field->component[c];
      double by_u = 0, by_v = 0;
      for (int j = 1; j < stencil.count && fits; j++) {
        const double step =
            chart->weight[j] * ((value[stencil.slot[j]] - value[*site]) * field->scale[c]);
        for (int i = 0; i < GRADIENT_TERMS; i++)
          by_u += step * z[0][i] * term[j][1 + i], by_v += step * z[1][i] * term[j][1 + i];
      }
      *slopes++ = (Slope){vec_step(vec_scale(chart->axis_u, by_u), by_v, chart->axis_v),
                          field->scale[c] > 0 ? empty_share(stencil, value) : 0};
    }
  }
}
