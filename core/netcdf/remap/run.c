#include "remap/run.h"

/* A value this near to 0 or 1, as a share of the range, is there but for rounding. */
static const double ROUNDING = 1e-6;

void run_advance(Run *run, double slabs) {
  job_set_stage(run->job, run->done / run->total, slabs / run->total);
  run->done += slabs;
}

bool run_allocate_results(Run *run) {
  static const Task any = {.quantity = WLSENOR_QUANTITY_DENSITY};
  const int64_t count = run->pair.target.num_values;
  for (Part part = 0; part < PART_MARKER; part++)
    if (product_has_part(run->settings, &any, part))
      ALLOCATE(run->job, run->parts[part], 2 * count);
  ALLOCATE(run->job, run->component, count);
  ALLOCATE(run->job, run->marker, count);
  ALLOCATE(run->job, run->kind, count);
  return true;
}

bool run_open_slabs(const Run *run, const Field *field, Slabs *slabs) {
  return slabs_open(field->variable, &field->axes, run->settings->missing_value, true, slabs);
}

void find_range(const double *values, int64_t count, double range[2]) {
  enum { SIDE_BY_SIDE = 8 }; /* or each comparison would wait for the last */
  double low[SIDE_BY_SIDE], high[SIDE_BY_SIDE];
  for (int k = 0; k < SIDE_BY_SIDE; k++) low[k] = INFINITY, high[k] = -INFINITY;
  for (int64_t first = 0; first < count; first += SIDE_BY_SIDE) {
    const int length = count - first < SIDE_BY_SIDE ? (int)(count - first) : SIDE_BY_SIDE;
#pragma omp simd
    for (int k = 0; k < length; k++) {
      low[k] = values[first + k] < low[k] ? values[first + k] : low[k];
      high[k] = values[first + k] > high[k] ? values[first + k] : high[k];
    }
  }
  range[0] = range[1] = NAN;
  for (int k = 0; k < SIDE_BY_SIDE; k++)
    if (low[k] <= high[k]) range[0] = fmin(range[0], low[k]), range[1] = fmax(range[1], high[k]);
}

/* What has one sign keeps it, a fraction stays one, and all stays within its valid range. */
static void choose_bounds(Slab slab, WlsenorApplyOptions *options) {
  const Slabs *slabs = slab.origin;
  double own[2], *bounds = options->bounds_range;
  if (!slab.whole_range) find_range(slab.values, slabs->num_values, own);
  const double *ends = slab.whole_range ? slab.whole_range : own, low = ends[0], high = ends[1];
  if (isnan(low)) return;
  const double range = high - low, slack = ROUNDING * range;
  const char *units = attribute_text(slabs->variable, "units");
  const double whole = words_have_any_case("% percent", units) ? 100 : 1;
  encoding_get_range(&slabs->encoding, bounds);
  if (high <= slack) bounds[1] = fmin(bounds[1], fmax(high, 0));
  if (low >= -slack) bounds[0] = fmax(bounds[0], fmin(low, 0));
  if (low >= -slack && high <= whole + slack) bounds[1] = fmin(bounds[1], fmax(high, whole));
  /* No result gets to a bound that is further off, so the core need not look. */
  if (bounds[0] >= low - range || bounds[1] <= high + range)
    options->bounds = WLSENOR_BOUNDS_CUSTOM;
}

bool run_apply(Run *run, const WlsenorRemap *remap, const Task *task, Slab slab) {
  const ClimateSettings *settings = run->settings;
  WlsenorField field = WLSENOR_FIELD_INIT;
  field.values = slab.values;
  field.num_tuples = slab.origin->num_values;
  field.num_components = task->num_components;
  field.vector_kind = task->num_components == 2 ? WLSENOR_EAST_NORTH : WLSENOR_COMPONENTS;
  field.quantity = task->quantity;
  if (task->quantity == WLSENOR_QUANTITY_DENSITY) field.whole_range = slab.whole_range;
  WlsenorApplyOptions options = settings->apply;
  options.detection = &settings->detection;
  if (task->quantity != WLSENOR_QUANTITY_DENSITY)
    options.bounds = WLSENOR_BOUNDS_NEAR_DISCONTINUITIES;
  else if (product_keeps_range(settings, task))
    choose_bounds(slab, &options);

  Account *account = &run->account;
  *account = (Account){.budgets = {{NAN}, {NAN}}};
  WlsenorIndicators indicators = WLSENOR_INDICATORS_INIT;
  indicators.alpha = run->parts[PART_ALPHA];
  indicators.beta = run->parts[PART_BETA];
  indicators.strength = run->parts[PART_STRENGTH];
  indicators.marker = run->marker;
  indicators.kind = run->kind;
  WlsenorResult result = WLSENOR_RESULT_INIT;
  result.values = run->parts[PART_VALUES];
  result.ranges = *account->ranges;
  result.budgets = *account->budgets;
  if (product_has_part(settings, task, PART_ERROR)) result.error = run->parts[PART_ERROR];
  if (product_has_part(settings, task, PART_COVERAGE)) result.coverage = run->parts[PART_COVERAGE];
  if (product_has_part(settings, task, PART_MARKER)) result.indicators = &indicators;
  WlsenorCall call = job_begin_call(run->job);
  const WlsenorStatus status = wlsenor_remap_apply(remap, &field, &options, &call, &result);
  TRY(job_end_call(run->job, status, &call, task->fields[0]->about.name));
  account->suspect_value = result.suspect_value;
  account->is_conserved = result.is_conserved;
  return true;
}
