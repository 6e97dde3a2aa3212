#include "detect/detector.h"

#include <stdlib.h>

static WlsenorStatus create(Call *call, const Surface *surface, WlsenorLocation location,
                            WlsenorDetector **result) {
  REQUIRE_ARGUMENT(call, surface && result, "surface or detector is NULL. Pass both.");
  TRY(require_location(call, location));
  TRY(require_faces(call, surface, "mesh"));
  WlsenorDetector *own = *result = calloc(1, sizeof *own);
  if (!own) return WLSENOR_OUT_OF_MEMORY;
  TRY(call_phase(call, "Preparing detection", 1));
  ALLOCATE_ZEROED(&own->pool, own->reserve, 1);
  pool_take_reserve(&own->pool, surface->reserve);
  Shape shape = {0};
  if (location != WLSENOR_POINT_VALUES) TRY(shape_build(call, surface, surface->sphere, &shape));
  TRY(sites_build(call, &own->pool, surface, &shape, location, 0, &own->sites));
  TRY(detector_build(call, &own->pool, &own->sites, NULL, &own->detector));
  pool_trim(&own->pool);
  return WLSENOR_OK;
}

WlsenorStatus wlsenor_detector_create(const WlsenorSurface *surface, WlsenorLocation location,
                                      WlsenorCall *caller, WlsenorDetector **detector) {
  if (detector) *detector = NULL;
  Call call;
  WlsenorStatus status = call_begin(&call, caller);
  if (status == WLSENOR_OK) status = create(&call, surface, location, detector);
  status = call_end(&call, status);
  if (status != WLSENOR_OK && detector) {
    wlsenor_detector_destroy(*detector);
    *detector = NULL;
  }
  return status;
}

void wlsenor_detector_destroy(WlsenorDetector *detector) {
  if (!detector) return;
  reserve_release(detector->reserve);
  pool_release(&detector->pool, NULL);
  free(detector);
}

/* A tear needs no limiting, so a remap leaves it unmarked, but it is a jump all the same. A torn
 * site holds the largest of its copies. */
static void mark_tears(const Graph *graph, const Values *values,
                       const WlsenorDetectOptions *options, Detection *detection) {
  if (!values->has_corners) return;
  const bool is_robust = options->detector == WLSENOR_DETECTOR_ROBUST;
  const Marking marking = {.flags = detection->flags, .strength = detection->strength};
  for (Index corner = 0; corner < graph->element_sites.start[graph->num_elements]; corner++) {
    const Index site = graph->element_sites.item[corner];
    if (!(detection->flags[site] & SITE_TORN)) continue;
    for (int c = 0; c < values->num_components; c++) {
      const double *value = values->component[c], spread = values_spread(values, c);
      const double strength = spread > 0 ? (value[site] - value[corner_slot(corner)]) / spread : 0;
      if (!(strength >= (is_robust ? options->minimum_strength : 0))) continue;
      add_mark(&marking, site, SITE_JUMP, strength);
      if (detection->crossings)
        add_crossing(&detection->crossings[site],
                     (Crossing){graph->position[site], strength, WLSENOR_JUMP});
    }
  }
}

WlsenorStatus detector_examine(Call *call, const WlsenorDetector *detector,
                               const WlsenorField *callers_field,
                               const WlsenorDetectOptions *callers_options, bool wants_crossings,
                               Values *values, Detection *detection) {
  const Graph *graph = &detector->sites.graph;
  WlsenorField field;
  WlsenorDetectOptions options;
  Fitter *fitters;
  TRY(field_read(call, callers_field, graph, &field));
  TRY(detect_options_read(call, callers_options, &options));
  TRY(call_phase(call, "Reading the field", 0.1));
  TRY(values_gather(call, &field, graph, values));
  TRY(call_phase(call, "Detecting", 1));
  TRY(fitters_create(call, graph, values->state, &fitters));
  TRY((wants_crossings ? detector_run_with_crossings : detector_run)(
      call, &detector->detector, values, &options, fitters, detection));
  mark_tears(graph, values, &options, detection);
  return WLSENOR_OK;
}

/* A cell takes the strongest alpha of its elements: its faces, or for cell data its nodes. */
static void report_alpha(const Sites *sites, const Values *values, const Detection *detection,
                         double *alpha) {
  const size_t width = (size_t)values->num_components;
  const Graph *graph = &sites->graph;
  for (size_t i = 0; i < width * (size_t)sites->surface->num_cells; i++) alpha[i] = NAN;
  const bool by_cells = sites_are_cells(sites);
  for (size_t c = 0; c < width; c++) {
    const double *own = detection->component[c].alpha;
    for (Index i = 0; i < (by_cells ? graph->num_sites : graph->num_elements); i++) {
      const Index cell = by_cells ? graph->site_tuple[i] : sites->surface->face_cell[i];
      const double peak =
          by_cells && !isnan(values->component[c][i]) ? detection->component[c].peak[i] : NAN;
      double *out = &alpha[(size_t)cell * width + c];
      *out = stronger_alpha(by_cells ? peak : own[i], *out);
    }
  }
  twins_copy(sites->surface->twin_cells, alpha, width * sizeof *alpha);
}

/* A point on a crease has a site on each side, and reports the larger of each indicator. */
static void report_sites(const Graph *graph, const Values *values, const Detection *detection,
                         uint8_t *flags, WlsenorIndicators *out) {
  const size_t width = (size_t)values->num_components, count = (size_t)graph->num_tuples;
  for (size_t i = 0; out->beta && i < width * count; i++) out->beta[i] = NAN;
  for (size_t i = 0; out->strength && i < count; i++) out->strength[i] = NAN;
  /* Without welded points, each site has just one tuple. */
  const Index *tuples = graph->corner_tuple ? graph->corner_tuple : graph->site_tuple;
  const Index end =
      graph->corner_tuple ? graph->element_sites.start[graph->num_elements] : graph->num_sites;
  for (Index i = 0; i < end; i++) {
    const Index site = graph->corner_tuple ? graph->element_sites.item[i] : i;
    const size_t tuple = (size_t)tuples[i];
    flags[tuple] |= detection->flags[site];
    if ((detection->flags[site] & SITE_IRREGULAR) == SITE_MISSING) continue;
    if (out->strength)
      out->strength[tuple] = greater(out->strength[tuple], detection_strength(detection, site));
    for (size_t c = 0; out->beta && c < width; c++)
      out->beta[tuple * width + c] =
          greater(out->beta[tuple * width + c], detection->component[c].beta[site]);
  }
  twins_copy(graph->twins, flags, sizeof *flags);
  twins_copy(graph->twins, out->strength, sizeof *out->strength);
  twins_copy(graph->twins, out->beta, width * sizeof *out->beta);
  out->num_marks = 0;
  for (size_t tuple = 0; tuple < count; tuple++) {
    const uint8_t kind = kind_of_flags(flags[tuple]);
    out->num_marks += kind != WLSENOR_SMOOTH;
    if (out->marker) out->marker[tuple] = kind != WLSENOR_SMOOTH;
    if (out->kind) out->kind[tuple] = kind;
  }
}

static WlsenorStatus apply(Call *call, const WlsenorDetector *detector,
                           const WlsenorField *callers_field,
                           const WlsenorDetectOptions *callers_options,
                           WlsenorIndicators *callers_indicators) {
  REQUIRE_ARGUMENT(call, detector && callers_field && callers_indicators,
                   "detector, field or indicators is NULL. Pass all three.");
  const Graph *graph = &detector->sites.graph;
  WlsenorIndicators out = WLSENOR_INDICATORS_INIT;
  TRY(call_read_struct(call, &out, callers_indicators, "WlsenorIndicators"));
  Values values;
  Detection detection;
  uint8_t *flags;
  TRY(detector_examine(call, detector, callers_field, callers_options, false, &values, &detection));
  ALLOCATE_ZEROED(&call->scratch, flags, graph->num_tuples);
  if (out.alpha) report_alpha(&detector->sites, &values, &detection, out.alpha);
  report_sites(graph, &values, &detection, flags, &out);
  out.suspect_value = values.suspect;
  write_struct(callers_indicators, &out);
  return WLSENOR_OK;
}

WlsenorStatus wlsenor_detector_apply(const WlsenorDetector *detector, const WlsenorField *field,
                                     const WlsenorDetectOptions *options, WlsenorCall *caller,
                                     WlsenorIndicators *indicators) {
  Call call;
  WlsenorStatus status = call_begin(&call, caller);
  if (detector) pool_take_reserve(&call.scratch, detector->reserve);
  if (status == WLSENOR_OK) status = apply(&call, detector, field, options, indicators);
  if (detector)
    pool_leave_reserve(&call.scratch, detector->reserve, pool_reserve_limit(&detector->pool));
  return call_end(&call, status);
}
