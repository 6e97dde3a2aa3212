/* The public apply: checks its arguments, and sends the field on its way. */
#include "apply/amounts.h"
#include "apply/pipeline.h"
#include "apply/recast.h"

static WlsenorStatus check_options(Call *call, const WlsenorApplyOptions *options) {
  REQUIRE_ARGUMENT(call, options->eno_degree >= 1 && options->eno_degree <= WLSENOR_MAX_ENO_DEGREE,
                   "The ENO degree is %d. Use 1 to %d.", options->eno_degree,
                   WLSENOR_MAX_ENO_DEGREE);
  REQUIRE_ARGUMENT(call,
                   options->c0 >= 0 && options->c1 >= 0 && isfinite(options->c0 + options->c1),
                   "The ENO constants are c0 = %g and c1 = %g. Use finite values from 0 up.",
                   options->c0, options->c1);
  REQUIRE_ARGUMENT(call, (unsigned)options->bounds <= WLSENOR_BOUNDS_CUSTOM,
                   "The bounds mode is %d. Use a WlsenorBounds.", (int)options->bounds);
  const double *range = options->bounds_range;
  REQUIRE_ARGUMENT(call,
                   options->bounds != WLSENOR_BOUNDS_CUSTOM ||
                       (range[0] <= range[1] && range[0] < INFINITY && range[1] > -INFINITY),
                   "The custom bounds are %g to %g. Give the lower one first.", range[0], range[1]);
  return WLSENOR_OK;
}

static void write_range(Range range, double *out) {
  out[0] = range.low <= range.high ? range.low : NAN;
  out[1] = range.low <= range.high ? range.high : NAN;
}

static void finish(Call *call, const Transfer *transfer, const Range *source, size_t width,
                   WlsenorResult *out) {
  const size_t count = (size_t)transfer->remap->num_targets;
  double *values = out->values;
  for (size_t c = 0; out->ranges && c < width; c++) {
    Range range = range_empty();
    PARALLEL_REDUCE(call, count, reduction(unite : range))
    for (size_t t = 0; t < count; t++) range = range_add(range, values[t * width + c]);
    write_range(source[c], out->ranges + 4 * c);
    write_range(call_range(call, range), out->ranges + 4 * c + 2);
  }
  uint8_t *valid = out->valid;
  PARALLEL_FOR(call, count)
  for (size_t t = 0; t < count; t++) {
    bool is_valid = true;
    for (size_t c = 0; c < width; c++) is_valid &= isfinite(values[t * width + c]) != 0;
    for (size_t c = 0; !is_valid && c < width; c++)
      values[t * width + c] = transfer->options.fill_value;
    if (valid) valid[t] = is_valid;
  }
}

static WlsenorStatus check_field(Call *call, const Remap *remap, const WlsenorField *field,
                                 const WlsenorResult *out) {
  const int wanted = field->vector_kind == WLSENOR_EAST_NORTH ? 2 : 3;
  REQUIRE_ARGUMENT(call, out->values || remap->num_targets == 0,
                   "The result has no values array. Allocate one for it.");
  REQUIRE_ARGUMENT(call,
                   !out->indicators || remap->has_detector ||
                       remap->options.method == WLSENOR_METHOD_WLS_ENO,
                   "Indicators were asked for, but detection was not set up. Set the remap's "
                   "option `indicators`, or use the method WLS-ENO.");
  REQUIRE_ARGUMENT(call,
                   field->vector_kind == WLSENOR_COMPONENTS || field->num_components == wanted,
                   "This kind of vector has %d components, but the field has %d. Remap it as "
                   "independent components.",
                   wanted, field->num_components);
  REQUIRE_ARGUMENT(
      call, field->quantity == WLSENOR_QUANTITY_DENSITY || field->vector_kind == WLSENOR_COMPONENTS,
      "Amounts, classes and angles cannot be tangent or east and north. Remap them as independent "
      "components.");
  REQUIRE_ARGUMENT(
      call, field->quantity != WLSENOR_QUANTITY_AMOUNT || remap->shares,
      "The field holds amounts, but they were not set up. Set the remap's option `amounts`.");
  REQUIRE_ARGUMENT(
      call,
      (field->quantity != WLSENOR_QUANTITY_AMOUNT && field->quantity != WLSENOR_QUANTITY_CLASS) ||
          (!out->indicators && !out->error),
      "Amounts and classes have no indicators and no error estimate. Leave those outputs NULL.");
  return WLSENOR_OK;
}

static void fill_with_nan(double *values, size_t count) {
  for (size_t i = 0; values && i < count; i++) values[i] = NAN;
}

/* What a route does not measure stays NaN. */
static WlsenorStatus route(Call *call, Transfer *transfer, WlsenorResult *out) {
  const size_t width = (size_t)transfer->field->num_components;
  fill_with_nan(out->integrals, 2 * width);
  fill_with_nan(out->budgets, WLSENOR_BUDGET_COLUMNS * width);
  fill_with_nan(out->moments, 6);
  out->suspect_value = out->lost_share = NAN;
  out->flat_change = out->is_conserved = 0;
  Range *ranges;
  ALLOCATE(&call->scratch, ranges, width);
  if (transfer->field->vector_kind == WLSENOR_EAST_NORTH) {
    TRY(transfer_east_north(call, transfer, ranges, out));
  } else if (transfer->field->quantity == WLSENOR_QUANTITY_ANGLE) {
    TRY(transfer_angles(call, transfer, ranges, out));
  } else if (transfer->field->quantity == WLSENOR_QUANTITY_AMOUNT) {
    TRY(transfer_amounts(call, transfer, ranges, out));
  } else {
    TRY(pipeline_run(call, transfer, out));
    ranges = transfer->values->range;
  }
  finish(call, transfer, ranges, width, out);
  return WLSENOR_OK;
}

static WlsenorStatus apply(Call *call, const Remap *remap, const WlsenorField *callers_field,
                           const WlsenorApplyOptions *options, Refits **refits,
                           WlsenorResult *result) {
  REQUIRE_ARGUMENT(call, remap && callers_field && result,
                   "remap, field or result is NULL. Pass all three.");
  WlsenorField field;
  Transfer transfer = {
      .remap = remap, .options = WLSENOR_APPLY_OPTIONS_INIT, .field = &field, .refits = refits};
  WlsenorResult out = WLSENOR_RESULT_INIT;
  WlsenorIndicators indicators = WLSENOR_INDICATORS_INIT;
  TRY(field_read(call, callers_field, &remap->sites.graph, &field));
  TRY(call_read_struct(call, &transfer.options, options, "WlsenorApplyOptions"));
  TRY(check_options(call, &transfer.options));
  TRY(detect_options_read(call, transfer.options.detection, &transfer.detect_options));
  TRY(call_read_struct(call, &out, result, "WlsenorResult"));
  WlsenorIndicators *callers_indicators = out.indicators;
  TRY(call_read_struct(call, &indicators, callers_indicators, "WlsenorIndicators"));
  TRY(check_field(call, remap, &field, &out));

  TRY(call_phase(call, "Reading the field", 0.1));
  if (callers_indicators) out.indicators = &indicators;
  indicators.suspect_value = NAN;
  TRY(route(call, &transfer, &out));
  out.indicators = callers_indicators;
  write_struct(callers_indicators, &indicators);
  write_struct(result, &out);
  return WLSENOR_OK;
}

WlsenorStatus wlsenor_remap_apply(const WlsenorRemap *remap, const WlsenorField *field,
                                  const WlsenorApplyOptions *options, WlsenorCall *caller,
                                  WlsenorResult *result) {
  Call call;
  WlsenorStatus status = call_begin(&call, caller);
  if (remap) pool_take_reserve(&call.scratch, remap->reserve);
  Refits *refits = remap ? refits_take(remap->refits) : NULL;
  if (status == WLSENOR_OK) status = apply(&call, remap, field, options, &refits, result);
  /* After a failure, the latest may lack rows. */
  if (status == WLSENOR_OK)
    refits_leave(remap->refits, refits, pool_size(&remap->pool));
  else
    refits_release(refits);
  if (remap) pool_leave_reserve(&call.scratch, remap->reserve, pool_reserve_limit(&remap->pool));
  return call_end(&call, status);
}
