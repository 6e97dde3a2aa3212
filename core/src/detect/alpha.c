#include "detect/alpha.h"

#include "detect/thresholds.h"

enum { SITES_PER_CHUNK = 1024 };

/* Factorises the quadratic that passes through a site's own value. The weights are those of
 * equation (7), with gamma as a plain cut. False where no stencil can carry it. */
static bool factor_quadratic(Fitter *fitter, Index site) {
  const Graph *graph = fitter->walker.graph;
  const Interpolant center = interpolant_at(site);
  const bool can_fit = can_have_quadratic(&fitter->walker, site);
  Chart *chart = &fitter->chart;
  for (int half_rings = WALF_HALF_RINGS; half_rings <= LAST_WALF_HALF_RINGS; half_rings++) {
    const Stencil stencil = walk_rings(&fitter->walker, &center, can_fit ? half_rings : 0);
    chart_project(chart, graph, stencil, graph->position[site], graph->normal[site]);
    if (stencil.count <= 1) break;
    for (int j = 0; j < stencil.count; j++)
      if (chart->weight[j] > 0)
        chart->weight[j] = 1 / (chart_radius2(chart, j) + EPSILON_DISTANCE * chart->spacing2);
    qr_factor_in_order(&fitter->qr, chart, NULL, 1, 2);
    if (fitter->qr.worst_pivot >= LEAST_WALF_PIVOT && stencil.count >= FEWEST_WALF_SITES)
      return true;
  }
  return false;
}

typedef struct {
  const AlphaOperator *alpha;
  Fitter *fitters;
  const double *value;
  double scale; /* brings the range to 1 */
  double to_misfit;
  double *increment; /* per corner */
  Indicators out;
} Job;

static WlsenorStatus spacing_span(void *context, Span span) {
  const Job *job = context;
  Fitter *fitter = &job->fitters[span.thread];
  for (const Index *site = job->alpha->sites + span.begin; site < job->alpha->sites + span.end;
       site++) {
    factor_quadratic(fitter, *site);
    job->alpha->spacing[*site] = alpha_spacing(job->alpha, fitter->chart.true_spacing2);
  }
  return WLSENOR_OK;
}

/* Fills `spacing`. The paper stores alpha as a sparse matrix; the plain route fits for each field.
 */
static WlsenorStatus prepare_quadratics(Call *call, Pool *pool, AlphaOperator *alpha) {
  (void)pool;
  Job job = {.alpha = alpha};
  TRY(fitters_create(call, alpha->graph, NULL, &job.fitters));
  return call_parallel(call, alpha->num_sites, SITES_PER_CHUNK, spacing_span, &job);
}

WlsenorStatus alpha_build(Call *call, Pool *pool, const Graph *graph, double size,
                          const bool *is_wanted, AlphaOperator *alpha) {
  *alpha = (AlphaOperator){.graph = graph, .size = size};
  ALLOCATE(pool, alpha->sites, graph->num_sites);
  ALLOCATE_ZEROED(pool, alpha->spacing, graph->num_sites);
  Index count = 0;
  for (Index site = 0; site < graph->num_sites; site++)
    if ((!is_wanted || is_wanted[site]) && list_length(&graph->site_elements, site) <= HUB_SIZE)
      alpha->sites[count++] = site;
  alpha->num_sites = count;
  const Block *mark = call->scratch.last;
  TRY(TUNED(call->tuned, prepare_quadratics)(call, pool, alpha));
  pool_release(&call->scratch, mark);
  return WLSENOR_OK;
}

static void find_increments(const Job *job, Fitter *fitter, Index site) {
  const Graph *graph = job->alpha->graph;
  const Chart *chart = &fitter->chart;
  job->out.unexplained[site] = NAN;
  job->out.misfit[site] = 0;
  if (!factor_quadratic(fitter, site)) return;
  double step[MAX_STENCIL], z[MAX_TERMS], rms[3];
  for (int j = 0; j < chart->stencil.count; j++)
    step[j] = (job->value[chart->stencil.slot[j]] - job->value[site]) * job->scale;
  qr_fit(&fitter->qr, step, z, NULL, rms);
  job->out.unexplained[site] = rms[0] > 0 ? (float)(rms[2] / rms[0]) : 0;
  for (int j = 0; j < chart->stencil.count; j++)
    job->out.misfit[site] += chart->weight[j] * chart->spacing2 * square(rms[2]) * job->to_misfit;
  for (Index i = graph->site_elements.start[site]; i < graph->site_elements.start[site + 1]; i++) {
    const Index element = graph->site_elements.item[i];
    if (graph_is_hub_element(graph, element)) continue;
    const Vec3 d = vec_sub(graph_element_center(graph, element), chart->origin);
    const double u = vec_dot(d, chart->axis_u), v = vec_dot(d, chart->axis_v);
    job->increment[graph_corner(graph, i)] =
        (u * (z[1] + u * z[3] + v * z[4]) + v * (z[2] + v * z[5])) / job->scale;
  }
}

static WlsenorStatus increment_span(void *context, Span span) {
  const Job *job = context;
  for (Index i = span.begin; i < span.end; i++)
    find_increments(job, &job->fitters[span.thread], job->alpha->sites[i]);
  return WLSENOR_OK;
}

/* g1 is the mean of the corners' values, and g2 that of their quadratics at the centre. Where some
 * have none, the others stand for all. */
double alpha_of_element(const Graph *graph, const Values *values, int component, Index element,
                        const double *increment) {
  const Index first = graph->element_sites.start[element];
  const Index size = list_length(&graph->element_sites, element);
  const double *value = values->component[component];
  double linear = 0, of_fits = 0, increments = 0;
  int num_fits = 0;
  for (Index k = 0; k < size; k++) {
    const double own = value[values_corner_slot(values, graph, first + k)] -
                       value[values_corner_slot(values, graph, first)];
    linear += own;
    if (size > HUB_SIZE || !isfinite(increment[k])) continue;
    of_fits += own;
    increments += increment[k];
    num_fits++;
  }
  if (num_fits == size) return increments / size;
  if (isnan(linear)) return NAN;
  return num_fits > 0 ? (of_fits + increments) / num_fits - linear / size : 0;
}

WlsenorStatus compute_alpha(Call *call, const AlphaOperator *alpha, const Values *values,
                            Fitter *fitters, const Indicators *indicators) {
  const Graph *graph = alpha->graph;
  const Index *start = graph->element_sites.start;
  double *increment;
  ALLOCATE(&call->scratch, increment, start[graph->num_elements]);
  for (int c = 0; c < values->num_components; c++) {
    Job job = {alpha,
               fitters,
               values->component[c],
               values_unit(values, c),
               misfit_factor(values, c),
               increment,
               indicators[c]};
    for (Index corner = 0; corner < start[graph->num_elements]; corner++) increment[corner] = NAN;
    TRY(call_parallel(call, alpha->num_sites, SITES_PER_CHUNK, increment_span, &job));
    for (Index e = 0; e < graph->num_elements && indicators[c].alpha; e++)
      indicators[c].alpha[e] = alpha_of_element(graph, values, c, e, increment + start[e]);
  }
  pool_free(&call->scratch, increment);
  return WLSENOR_OK;
}
