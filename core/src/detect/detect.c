#include "detect/marks.h"

#include <string.h>

/* The paper's safeguard in beta's denominator. */
static const double EPSILON_BETA = 1e-3;

enum { SITES_PER_CHUNK = 4096 };

WlsenorStatus detector_build(Call *call, Pool *pool, const Sites *sites, const bool *is_wanted,
                             Detector *detector) {
  const double size = surface_size(sites->surface);
  detector->mean_spacing = sites->surface->mean_edge_length / size;
  return alpha_build(call, pool, &sites->graph, size, is_wanted, &detector->alpha);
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
    double sum = 0, deviation = 0;
    Range range = {0, 0};
    Index count = (Index)(last - first);
    for (const Index *e = first; e < last; e++) {
      sum += alpha[*e];
      range = range_add(range, alpha[*e]);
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
    job->indicators.peak[site] = range.high >= -range.low ? range.high : range.low;
    job->indicators.beta[site] =
        isnan(job->value[site]) ? NAN : deviation / (fabs(sum) + job->safeguard);
    job->scatter[site] = deviation * share;
  }
  return WLSENOR_OK;
}

WlsenorStatus detector_run(Call *call, const Detector *detector, const Values *values,
                           const WlsenorDetectOptions *options, Fitter *fitters,
                           Detection *detection) {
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
