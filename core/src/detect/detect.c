#include "detect/marks.h"

#include <string.h>

/* The paper's safeguard in beta's denominator. */
static const double EPSILON_BETA = 1e-3;

enum { SITES_PER_CHUNK = 4096 };

/* The mean distance to the sites before and after this one in its elements. */
static double mean_edge_at(const Graph *graph, Index site) {
  const Lists *elements = &graph->site_elements, *sites = &graph->element_sites;
  double sum = 0;
  int count = 0;
  for (Index i = elements->start[site]; i < elements->start[site + 1]; i++) {
    const Index element = elements->item[i], size = list_length(sites, element);
    if (size < 2 || size > HUB_SIZE) continue;
    const Index own = graph_find_corner(graph, element, site), begin = sites->start[element];
    const Index next = own + 1 < begin + size ? own + 1 : begin;
    sum += sqrt(vec_distance2(graph->position[site], graph->position[sites->item[next]]));
    count++;
    /* In a closed fan, the edge before is the next element's edge after. */
    const Index before = own > begin ? own - 1 : begin + size - 1;
    if (graph->across[before] >= 0) continue;
    sum += sqrt(vec_distance2(graph->position[site], graph->position[sites->item[before]]));
    count++;
  }
  return count > 0 ? sum / count : 0;
}

WlsenorStatus detector_build(Call *call, Pool *pool, const Sites *sites, const bool *is_wanted,
                             Detector *detector) {
  const Graph *graph = &sites->graph;
  const Surface *surface = sites->surface;
  TRY(alpha_build(call, pool, graph, is_wanted, &detector->alpha));
  const double size = surface_size(surface);
  detector->mean_spacing = surface->mean_edge_length / size;
  ALLOCATE(pool, detector->spacing, graph->num_sites);
  PARALLEL_FOR(call, detector->alpha.num_sites)
  for (Index i = 0; i < detector->alpha.num_sites; i++) {
    const Index site = detector->alpha.sites[i];
    detector->spacing[site] = (float)(mean_edge_at(graph, site) / size);
  }
  return WLSENOR_OK;
}

WlsenorStatus detect_options_read(Call *call, const WlsenorDetectOptions *callers,
                                  WlsenorDetectOptions *options) {
  *options = (WlsenorDetectOptions)WLSENOR_DETECT_OPTIONS_INIT;
  TRY(call_read_struct(call, options, callers, "WlsenorDetectOptions"));
  REQUIRE_ARGUMENT(call, (unsigned)options->detector <= WLSENOR_DETECTOR_PUBLISHED,
                   "The detector is %d. Use a WlsenorDetectorKind.", (int)options->detector);
  REQUIRE_ARGUMENT(call, options->kappa >= 0 && options->c_local >= 0 && options->c_global >= 0,
                   "The thresholds are kappa = %g, C_l = %g and C_g = %g. Use 0 or more for each.",
                   options->kappa, options->c_local, options->c_global);
  return WLSENOR_OK;
}

typedef struct {
  const Graph *graph;
  const double *value;
  Indicators indicators;
  double *scatter;
  double safeguard;
} Averaging;

/* beta = sum |alpha - mean alpha| / (|sum alpha| + epsilon df_g h_g^2 + realmin) */
static WlsenorStatus beta_span(void *context, Span span) {
  const Averaging *job = context;
  const Lists *elements = &job->graph->site_elements;
  const double *alpha = job->indicators.alpha;
  for (Index site = span.begin; site < span.end; site++) {
    const Index *first = elements->item + elements->start[site];
    const Index *last = elements->item + elements->start[site + 1];
    double sum = 0, peak = 0, deviation = 0;
    Index count = (Index)(last - first);
    for (const Index *e = first; e < last; e++) {
      sum += alpha[*e];
      peak = greater(fabs(alpha[*e]), peak);
    }
    if (isnan(sum)) {
      sum = 0;
      for (const Index *e = first; e < last; e++) {
        count -= isnan(alpha[*e]) != 0;
        sum += isnan(alpha[*e]) ? 0 : alpha[*e];
      }
    }
    const double share = 1.0 / index_max(count, 1), mean = sum * share;
    for (const Index *e = first; e < last; e++) deviation += greater(fabs(alpha[*e] - mean), 0);
    job->indicators.peak[site] = peak;
    job->indicators.beta[site] =
        isnan(job->value[site]) ? NAN : deviation / (fabs(sum) + job->safeguard);
    job->scatter[site] = deviation * share;
  }
  return WLSENOR_OK;
}

WlsenorStatus detect(Call *call, const Detector *detector, const Values *values,
                     const WlsenorDetectOptions *options, Fitter *fitters, Detection *detection) {
  const Graph *graph = detector->alpha.graph;
  Pool *scratch = &call->scratch;
  double *work; /* alpha's rises, then the scatter */
  ALLOCATE(scratch, detection->component, values->num_components);
  ALLOCATE_ZEROED(scratch, detection->flags, graph->num_sites);
  ALLOCATE(scratch, work, graph->element_sites.start[graph->num_elements]);
  if (values->state) memcpy(detection->flags, values->state, (size_t)graph->num_sites);
  for (int c = 0; c < values->num_components; c++) {
    Indicators *own = &detection->component[c];
    ALLOCATE(scratch, own->alpha, graph->num_elements);
    ALLOCATE(scratch, own->beta, graph->num_sites);
    ALLOCATE(scratch, own->peak, graph->num_sites);
    TRY(alpha_apply(call, &detector->alpha, values, c, fitters, work, own->alpha));
    const double spread = values_spread(values, c), *value = values->component[c];
    Averaging job = {graph, value, *own, work,
                     EPSILON_BETA * spread * square(detector->mean_spacing) + DBL_MIN};
    if (spread == 0) job.safeguard = INFINITY;
    TRY(call_parallel(call, graph->num_sites, SITES_PER_CHUNK, beta_span, &job));
    Marking marking = {detector, options, value,   spread,          values->rounding,
                       *own,     work,    fitters, detection->flags};
    if (spread > 0) TRY(mark_sites(call, &marking));
  }
  pool_free(scratch, work);
  return WLSENOR_OK;
}
