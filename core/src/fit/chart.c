#include "fit/chart.h"

/* Stretch beyond this is a stencil on one line, and is left for the fit to reject. */
static const double LARGEST_STRETCH = 1e7;

/* The correction sets in gradually, and is complete at twice the round limit. Turning to the
 * principal axes matters as well: column scaling cannot mend a thin stencil that lies askew. */
double find_unstretching(double uu, double uv, double vv, double map[2][2]) {
  const double trace = uu + vv, along = (uu - vv) / trace, askew = 2 * uv / trace;
  const double gap = sqrt(along * along + askew * askew);
  const double aspect = lesser(sqrt((1 + gap) / greater(1 - gap, 0)), LARGEST_STRETCH);
  const double stretch = lesser(aspect, square(aspect / ROUND_STENCIL));
  /* The major axis, in the form that does not cancel. */
  const double u = along >= 0 ? gap + along : askew, v = along >= 0 ? askew : gap - along;
  const double length = sqrt(u * u + v * v), cosine = u / length, sine = v / length;
  map[0][0] = cosine;
  map[0][1] = sine;
  map[1][0] = -stretch * sine;
  map[1][1] = stretch * cosine;
  double spread = 0;
  for (int i = 0; i < 2; i++)
    spread += square(map[i][0]) * uu + 2 * map[i][0] * map[i][1] * uv + square(map[i][1]) * vv;
  return greater(spread, uu + vv);
}

/* m sites at spacing h fill a disc whose mean squared radius is m h^2 / 2 pi. */
static void choose_metric(Chart *chart) {
  double m = 0, su = 0, sv = 0, uu = 0, uv = 0, vv = 0;
  for (int j = 0; j < chart->stencil.count; j++) {
    const double u = chart->u[j], v = chart->v[j];
    m += chart->weight[j] > 0;
    su += u, sv += v, uu += u * u, uv += u * v, vv += v * v;
  }
  m = greater(m, 1);
  su /= m, sv /= m;
  uu = uu / m - su * su, uv = uv / m - su * sv, vv = vv / m - sv * sv;
  double map[2][2] = {{1, 0}, {0, 1}};
  const double spread = is_stretched(uu, uv, vv) ? find_unstretching(uu, uv, vv, map) : uu + vv;
  for (int i = 0; i < 2; i++)
    for (int k = 0; k < 2; k++) chart->map[i][k] = spread > 0 ? map[i][k] / sqrt(spread) : 0;
  chart->spacing2 = 2 * PI / m;
  chart->true_spacing2 = (uu + vv) * chart->spacing2;
}

void chart_project(Chart *chart, const Graph *graph, Stencil stencil, Vec3 origin, Vec3 normal) {
  const Frame frame = frame_of(normal);
  chart->stencil = stencil;
  chart->origin = origin;
  chart->highest_v = WLSENOR_MAX_DEGREE;
  for (int j = 0; j < stencil.count; j++) {
    const Index site = slot_site(graph, stencil.slot[j]);
    const Vec3 d = vec_sub(graph->position[site], origin);
    /* gamma+ = max(0, m_j . m_0), below equation (7): a site whose normal has turned away is on
     * another sheet. */
    const double gamma = vec_dot(graph->normal[site], normal);
    const bool counts = gamma > LEAST_GAMMA;
    chart->u[j] = counts ? vec_dot(d, frame.u) : 0;
    chart->v[j] = counts ? vec_dot(d, frame.v) : 0;
    chart->height[j] = vec_dot(d, normal);
    chart->weight[j] = counts ? gamma : 0;
  }
  choose_metric(chart);
  const double *to_u = chart->map[0], *to_v = chart->map[1];
  chart->axis_u = vec_step(vec_scale(frame.u, to_u[0]), to_u[1], frame.v);
  chart->axis_v = vec_step(vec_scale(frame.u, to_v[0]), to_v[1], frame.v);
  for (int j = 0; j < stencil.count; j++) {
    const double u = chart->u[j], v = chart->v[j];
    chart->u[j] = to_u[0] * u + to_u[1] * v;
    chart->v[j] = to_v[0] * u + to_v[1] * v;
  }
}

int chart_drop_terms(const Chart *chart, int degree, double *row) {
  for (int b = chart->highest_v + 1; b <= degree && row; b++)
    for (int a = 0; a + b <= degree; a++) row[term_index(a, b)] = 0;
  return count_terms(degree) - count_terms(index_max(degree - chart->highest_v - 1, -1));
}

void chart_vandermonde_row(const Chart *chart, const CellRules *rules, int degree, int j,
                           double *row) {
  if (!rules) {
    evaluate_monomials(chart->u[j], chart->v[j], degree, row);
    return;
  }
  memset(row, 0, (size_t)count_terms(degree) * sizeof *row);
  add_site_moments(rules, chart->stencil.slot[j], degree, chart->origin,
                   (Frame){chart->axis_u, chart->axis_v}, row);
}
