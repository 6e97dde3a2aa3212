#include "driver.h"

#include <stdio.h>

Settings defaults(void) {
  Settings settings = {WLSENOR_CALL_INIT,
                       WLSENOR_SURFACE_OPTIONS_INIT,
                       WLSENOR_REMAP_OPTIONS_INIT,
                       WLSENOR_DETECT_OPTIONS_INIT,
                       WLSENOR_APPLY_OPTIONS_INIT,
                       WLSENOR_FIELD_INIT,
                       NULL,
                       NULL};
  settings.remap.indicators = 1;
  return settings;
}

Settings with_method(WlsenorMethod method) {
  Settings settings = defaults();
  settings.remap.method = method;
  return settings;
}

WlsenorMesh describe(Mesh mesh) {
  WlsenorMesh own = WLSENOR_MESH_INIT;
  own.num_points = mesh.num_points;
  own.points = (const double *)mesh.points;
  own.num_faces = mesh.num_faces;
  own.face_offsets = mesh.offsets;
  own.face_points = mesh.corners;
  return own;
}

Outcome prepare_outcome(Mesh target) {
  const int room = target.num_points + target.num_faces, wide = MAX_TEST_COMPONENTS * room;
  return (Outcome){.source = WLSENOR_SURFACE_INFO_INIT,
                   .info = WLSENOR_REMAP_INFO_INIT,
                   .result = WLSENOR_RESULT_INIT,
                   .values = NEW(double, wide),
                   .alpha = NEW(double, wide),
                   .beta = NEW(double, wide),
                   .strength = NEW(double, room),
                   .distance = NEW(double, room),
                   .coverage = NEW(double, room),
                   .valid = NEW(uint8_t, room),
                   .marker = NEW(uint8_t, room),
                   .kind = NEW(uint8_t, room),
                   .degree = NEW(int8_t, room),
                   .nearest = NEW(int64_t, room)};
}

static WlsenorIndicators indicators_of(const Outcome *out) {
  return (WlsenorIndicators){sizeof(WlsenorIndicators),
                             out->alpha,
                             out->beta,
                             out->marker,
                             out->kind,
                             0,
                             0,
                             out->strength};
}

static WlsenorField field_of(Mesh mesh, const void *values, Settings settings) {
  settings.field.values = values;
  settings.field.num_tuples =
      settings.remap.location == WLSENOR_POINT_VALUES ? mesh.num_points : mesh.num_faces;
  return settings.field;
}

void try_remap(Mesh source, Mesh target, const void *values, Settings settings, Outcome *out) {
  WlsenorMesh from = describe(source), to = describe(target);
  from.cell_is_ghost = settings.source_ghosts;
  to.cell_is_ghost = settings.target_ghosts;
  WlsenorSurface *a = NULL, *b = NULL;
  WlsenorRemap *own = NULL;
  WlsenorCall *call = &settings.call;
  WlsenorStatus status = wlsenor_surface_create(&from, &settings.surface, call, &a);
  if (status == WLSENOR_OK) status = wlsenor_surface_create(&to, &settings.surface, call, &b);
  if (status == WLSENOR_OK) status = wlsenor_remap_create(a, b, &settings.remap, call, &own);
  if (status == WLSENOR_OK) {
    wlsenor_surface_get_info(a, &out->source);
    wlsenor_remap_get_info(own, &out->info);
    wlsenor_remap_get_targets(own, out->nearest, out->degree, out->distance);
    out->count = (int)out->info.num_targets;
    const WlsenorField field = field_of(source, values, settings);
    WlsenorIndicators indicators = indicators_of(out);
    const int is_examined =
        field.quantity == WLSENOR_QUANTITY_DENSITY || field.quantity == WLSENOR_QUANTITY_ANGLE;
    WlsenorResult result = {.size = sizeof result,
                            .values = out->values,
                            .valid = out->valid,
                            .indicators = is_examined ? &indicators : NULL,
                            .ranges = out->ranges,
                            .integrals = out->integrals,
                            .error = settings.error,
                            .coverage = out->coverage,
                            .budgets = out->budgets[0],
                            .moments = out->moments[0]};
    settings.apply.detection = &settings.detect;
    status = wlsenor_remap_apply(own, &field, &settings.apply, call, &result);
    out->result.suspect_value = result.suspect_value;
    out->result.is_conserved = result.is_conserved;
    out->result.lost_share = result.lost_share;
    out->result.flat_change = result.flat_change;
    out->num_marks = indicators.num_marks;
  }
  out->status = status;
  out->call = *call;
  wlsenor_remap_destroy(own);
  wlsenor_surface_destroy(a);
  wlsenor_surface_destroy(b);
}

Outcome remap(Mesh source, Mesh target, const void *values, Settings settings) {
  Outcome outcome = prepare_outcome(target);
  try_remap(source, target, values, settings, &outcome);
  CHECK(outcome.status == WLSENOR_OK);
  if (outcome.status != WLSENOR_OK) puts(outcome.call.message);
  return outcome;
}

double *cell_areas(Mesh mesh) {
  const WlsenorMesh own = describe(mesh);
  double *areas = NEW(double, mesh.num_faces);
  WlsenorSurface *surface;
  CHECK(wlsenor_surface_create(&own, NULL, NULL, &surface) == WLSENOR_OK);
  CHECK(wlsenor_surface_measure_cells(surface, NULL, NULL, areas) == WLSENOR_OK);
  wlsenor_surface_destroy(surface);
  return areas;
}

Outcome detect(Mesh mesh, const void *values, Settings settings) {
  Outcome out = prepare_outcome(mesh);
  const WlsenorMesh own = describe(mesh);
  const WlsenorField field = field_of(mesh, values, settings);
  WlsenorIndicators indicators = indicators_of(&out);
  WlsenorSurface *surface = NULL;
  WlsenorDetector *detector = NULL;
  WlsenorCall *call = &settings.call;
  out.status = wlsenor_surface_create(&own, &settings.surface, call, &surface);
  if (out.status == WLSENOR_OK)
    out.status = wlsenor_detector_create(surface, settings.remap.location, call, &detector);
  if (out.status == WLSENOR_OK)
    out.status = wlsenor_detector_apply(detector, &field, &settings.detect, call, &indicators);
  CHECK(out.status == WLSENOR_OK);
  wlsenor_surface_get_info(surface, &out.source);
  out.count = (int)field.num_tuples;
  out.num_marks = indicators.num_marks;
  wlsenor_detector_destroy(detector);
  wlsenor_surface_destroy(surface);
  return out;
}

WlsenorStatus find_fronts(Mesh mesh, const void *values, Settings settings, WlsenorFronts *fronts) {
  const WlsenorMesh own = describe(mesh);
  const WlsenorField field = field_of(mesh, values, settings);
  WlsenorSurface *surface = NULL;
  WlsenorDetector *detector = NULL;
  WlsenorCall *call = &settings.call;
  WlsenorStatus status = wlsenor_surface_create(&own, &settings.surface, call, &surface);
  if (status == WLSENOR_OK)
    status = wlsenor_detector_create(surface, settings.remap.location, call, &detector);
  if (status == WLSENOR_OK)
    status = wlsenor_detector_find_fronts(detector, &field, &settings.detect, call, fronts);
  wlsenor_detector_destroy(detector);
  wlsenor_surface_destroy(surface);
  return status;
}

WlsenorCurves trace(Mesh mesh, const void *values, Settings settings) {
  WlsenorFronts fronts = WLSENOR_FRONTS_INIT;
  WlsenorCurves curves = WLSENOR_CURVES_INIT;
  CHECK(find_fronts(mesh, values, settings, &fronts) == WLSENOR_OK);
  CHECK(wlsenor_curves_trace(&fronts, &settings.call, &curves) == WLSENOR_OK);
  wlsenor_fronts_release(&fronts);
  return curves;
}

double largest_difference(const double *a, const double *b, int count) {
  double largest = count > 0 ? 0 : INFINITY;
  for (int i = 0; i < count; i++)
    largest = fmax(largest, !isnan(a[i]) != !isnan(b[i]) ? INFINITY : fabs(a[i] - b[i]));
  return largest;
}

double largest_error(Outcome outcome, Mesh target, Function exact) {
  return largest_difference(outcome.values, at_points(target, exact), target.num_points);
}

double rms_error(Outcome outcome, Mesh target, Function exact) {
  double sum = 0;
  for (int p = 0; p < target.num_points; p++)
    sum += pow(outcome.values[p] - exact(target.points[p]), 2);
  return sqrt(sum / target.num_points);
}

double estimate_factor(Outcome outcome, const double *estimate, Mesh target, Function exact) {
  double sum = 0;
  for (int p = 0; p < outcome.count; p++) sum += estimate[p] * estimate[p];
  return exp(fabs(log(sqrt(sum / outcome.count) / rms_error(outcome, target, exact))));
}

double remap_error(Mesh source, Mesh target, Function function) {
  return rms_error(remap(source, target, at_points(source, function), defaults()), target,
                   function);
}
