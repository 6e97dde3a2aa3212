#include "detect/detect.h"

#include "detect/published.h"
#include "detect/robust.h"
#include "detect/strips.h"

enum { SITES_PER_CHUNK = 2048 };

WlsenorStatus detector_build(Call *call, Pool *pool, const Sites *sites, const bool *is_wanted,
                             Detector *detector) {
  const double size = surface_size(sites->surface);
  detector->mean_spacing = sites->surface->mean_edge_length / size;
  TRY(find_strips(call, pool, &sites->graph, is_wanted, &detector->is_narrow));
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
  REQUIRE_ARGUMENT(call, options->minimum_strength >= 0 && options->minimum_strength <= 1,
                   "The minimum strength is %g. Use a share of the field's range, from 0 to 1.",
                   options->minimum_strength);
  return WLSENOR_OK;
}

typedef struct {
  const Tuned *tuned;
  BetaJob beta;
} Job;

static WlsenorStatus beta_span(void *context, Span span) {
  const Job *job = context;
  TUNED(job->tuned, compute_beta)(&job->beta, span);
  return WLSENOR_OK;
}

static WlsenorStatus fit_quadratics(Call *call, const Detector *detector, const Values *values,
                                    Fitter *fitters, bool wants_alpha, Detection *detection) {
  const Graph *graph = detector->alpha.graph;
  ALLOCATE_ZEROED(&call->scratch, detection->component, values->num_components);
  for (int c = 0; c < values->num_components; c++) {
    Indicators *own = &detection->component[c];
    if (wants_alpha) ALLOCATE(&call->scratch, own->alpha, graph->num_elements);
    ALLOCATE(&call->scratch, own->unexplained, graph->num_sites);
    ALLOCATE_(&call->scratch, own->misfit, graph->num_sites,
              detector->alpha.num_sites < graph->num_sites);
  }
  return TUNED(call->tuned, compute_alpha)(call, &detector->alpha, values, fitters,
                                           detection->component);
}

WlsenorStatus detector_screen(Call *call, const Detector *detector, const Values *values,
                              Fitter *fitters, Detection *detection) {
  *detection = (Detection){0};
  return fit_quadratics(call, detector, values, fitters, false, detection);
}

static WlsenorStatus run(Call *call, const Detector *detector, const Values *values,
                         const WlsenorDetectOptions *options, Fitter *fitters,
                         Detection *detection) {
  const Graph *graph = detector->alpha.graph;
  Pool *scratch = &call->scratch;
  ALLOCATE_ZEROED(scratch, detection->flags, graph->num_sites);
  ALLOCATE(scratch, detection->strength, graph->num_sites);
  if (values->state) memcpy(detection->flags, values->state, (size_t)graph->num_sites);
  TRY(fit_quadratics(call, detector, values, fitters, true, detection));
  for (int c = 0; c < values->num_components; c++) {
    Indicators *own = &detection->component[c];
    ALLOCATE(scratch, own->beta, graph->num_sites);
    ALLOCATE(scratch, own->peak, graph->num_sites);
    double *scatter;
    ALLOCATE(scratch, scatter, graph->num_sites);
    const double spread = values_spread(values, c), *value = values->component[c];
    const double safeguard =
        spread > 0 ? EPSILON_BETA * spread * square(detector->mean_spacing) + DBL_MIN : INFINITY;
    Job job = {call->tuned, {graph, value, *own, scatter, safeguard, values->rounding}};
    TRY(call_parallel(call, graph->num_sites, SITES_PER_CHUNK, beta_span, &job));
    Marking marking = {.alpha = &detector->alpha,
                       .mean_spacing = detector->mean_spacing,
                       .is_narrow = detector->is_narrow,
                       .options = options,
                       .value = value,
                       .spread = spread,
                       .rounding = values->rounding,
                       .indicators = *own,
                       .scatter = scatter,
                       .fitters = fitters,
                       .flags = detection->flags,
                       .strength = detection->strength,
                       .crossings = detection->crossings};
    if (spread > 0)
      TRY((options->detector == WLSENOR_DETECTOR_ROBUST ? robust_mark : published_mark)(call,
                                                                                        &marking));
    pool_free(scratch, scatter);
  }
  return WLSENOR_OK;
}

WlsenorStatus detector_run(Call *call, const Detector *detector, const Values *values,
                           const WlsenorDetectOptions *options, Fitter *fitters,
                           Detection *detection) {
  detection->crossings = NULL;
  return run(call, detector, values, options, fitters, detection);
}

WlsenorStatus detector_run_with_crossings(Call *call, const Detector *detector,
                                          const Values *values, const WlsenorDetectOptions *options,
                                          Fitter *fitters, Detection *detection) {
  ALLOCATE_ZEROED(&call->scratch, detection->crossings, detector->alpha.graph->num_sites);
  return run(call, detector, values, options, fitters, detection);
}
