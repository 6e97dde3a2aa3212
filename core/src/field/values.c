#include "field/values.h"

#include <inttypes.h>

/* Welded points whose values differ by more than this share of the range, and by more than
 * rounding, keep their own values on their own sides. */
static const double TEAR = 1e-5;
/* A value is suspect if it is at least this large, and this many times larger than all others. */
static const double HUGE_VALUE = 1e9, HUGE_GAP = 1e5;
/* The customary negative fill values need a smaller gap. */
static const double CUSTOMARY_FILL[] = {-999, -9999, -99999, -32767, -32768}, CUSTOMARY_GAP = 10;

enum { SITES_PER_CHUNK = 8192, MAX_COMPONENTS = 1 << 16 };

WlsenorStatus field_read(Call *call, const WlsenorField *callers, const Graph *graph,
                         WlsenorField *field) {
  *field = (WlsenorField)WLSENOR_FIELD_INIT;
  TRY(call_read_struct(call, field, callers, "WlsenorField"));
  REQUIRE_ARGUMENT(call, field->values || graph->num_tuples == 0,
                   "The field has no values. Pass an array to work on.");
  REQUIRE_ARGUMENT(call, field->num_tuples == graph->num_tuples,
                   "The field has %" PRId64 " tuples, but the source has %d places for them. Pass "
                   "one tuple for each point, or for each cell if the set-up was for cells.",
                   field->num_tuples, graph->num_tuples);
  REQUIRE_ARGUMENT(call, field->num_components >= 1 && field->num_components <= MAX_COMPONENTS,
                   "The field has %d components. Use 1 to %d.", field->num_components,
                   MAX_COMPONENTS);
  REQUIRE_ARGUMENT(
      call,
      (unsigned)field->type <= WLSENOR_FLOAT32 &&
          (unsigned)field->vector_kind <= WLSENOR_EAST_NORTH &&
          (unsigned)field->quantity <= WLSENOR_QUANTITY_ANGLE,
      "The field's type, vector_kind or quantity is unknown. Use the header's constants.");
  REQUIRE_ARGUMENT(
      call,
      !field->whole_range ||
          (field->quantity == WLSENOR_QUANTITY_DENSITY && field->vector_kind != WLSENOR_EAST_NORTH),
      "Amounts, classes, angles and east and north take no whole_range. Leave it NULL.");
  for (int k = 0; field->whole_range && k < 2 * field->num_components; k++)
    REQUIRE_ARGUMENT(call, !isinf(field->whole_range[k]),
                     "The field's whole_range is infinite. Give its values, or NaN for none.");
  if (field->type == WLSENOR_FLOAT32 && fabs(field->missing_value) <= FLT_MAX)
    field->missing_value = (float)field->missing_value;
  return WLSENOR_OK;
}

typedef struct {
  const WlsenorField *field;
  const Index *tuples;
  Values *values;
  int direction; /* entry i goes to slot i, or to corner_slot(i) */
  const Tuned *tuned;
  ValueSummary *summaries; /* per chunk and component */
} Gathering;

static ValueSummary summarize_values(const double *values, Index count, double missing_value) {
  ValueSummary summary = {range_empty(), true, false};
  for (const double *value = values; value < values + count; value++) {
    summary.range = range_add(summary.range, *value);
    summary.is_single &= !isfinite(*value) || is_float32(*value);
    summary.has_missing |= !isfinite(*value) || *value == missing_value;
  }
  return summary;
}

/* Makes all components of a missing tuple NaN. */
static void blank_missing(const WlsenorField *field, double **component, Index begin, Index end) {
  for (Index slot = begin; slot < end; slot++) {
    bool is_missing = false;
    for (int c = 0; c < field->num_components; c++)
      is_missing |= field_is_missing(field, component[c][slot]);
    for (int c = 0; is_missing && c < field->num_components; c++) component[c][slot] = NAN;
  }
}

static WlsenorStatus gather_span(void *context, Span span) {
  const Gathering *job = context;
  const WlsenorField field = *job->field;
  const ptrdiff_t step = job->direction;
  const Index count = span.end - span.begin, *tuples = job->tuples + span.begin;
  const Index lowest = step > 0 ? span.begin : corner_slot(span.end - 1);
  double **component = job->values->component;
  ValueSummary *summaries = job->summaries + (size_t)span.chunk * (size_t)field.num_components;
  bool has_missing = false;
  for (int c = 0; c < field.num_components; c++) {
    double *out = component[c] + (step > 0 ? span.begin : corner_slot(span.begin));
    for (Index i = 0; i < count; i++) out[step * i] = field_value(&field, tuples[i], c);
    summaries[c] =
        TUNED(job->tuned, summarize_values)(component[c] + lowest, count, field.missing_value);
    has_missing |= summaries[c].has_missing;
  }
  if (!has_missing) return WLSENOR_OK;
  blank_missing(&field, component, lowest, lowest + count);
  for (int c = 0; c < field.num_components; c++)
    summaries[c] = TUNED(job->tuned, summarize_values)(component[c] + lowest, count, NAN);
  return WLSENOR_OK;
}

/* Gathers sites or corners, and adds them to the ranges. */
static WlsenorStatus gather(Call *call, Gathering job, Index count, bool *is_single) {
  Values *values = job.values;
  job.tuned = call->tuned;
  const size_t summaries = (size_t)count_chunks(count, SITES_PER_CHUNK) * values->num_components;
  ALLOCATE(&call->scratch, job.summaries, summaries);
  TRY(call_parallel(call, count, SITES_PER_CHUNK, gather_span, &job));
  for (size_t i = 0; i < summaries; i++) {
    Range *range = &values->range[i % (size_t)values->num_components];
    *range = range_union(*range, job.summaries[i].range);
    *is_single &= job.summaries[i].is_single;
    values->has_missing |= job.summaries[i].has_missing;
  }
  return WLSENOR_OK;
}

/* Double-precision values are taken to carry a few roundings from their computation. */
static void find_ranges(Call *call, bool is_single, Values *values) {
  double largest = 0;
  for (Range *range = values->range; range < values->range + values->num_components; range++) {
    *range = call_range(call, *range);
    largest = greater(largest, greater(-range->low, range->high));
  }
  values->rounding = largest * (call_any(call, !is_single) ? 8 * DBL_EPSILON : FLT_EPSILON / 2);
}

static bool copies_differ(const WlsenorField *field, const Graph *graph) {
  if (!graph->corner_tuple) return false;
  for (Index corner = 0; corner < graph->element_sites.start[graph->num_elements]; corner++) {
    const Index own = graph->corner_tuple[corner];
    const Index first = graph->site_tuple[graph->element_sites.item[corner]];
    for (int c = 0; own != first && c < field->num_components; c++)
      if (field_value(field, own, c) != field_value(field, first, c)) return true;
  }
  return false;
}

/* A site takes the largest of its copies, which does not depend on their order. It is missing if
 * all are. If it is torn, no copy can stand for a missing one, so one is enough to keep it out of
 * stencils. */
static void merge_copies(const Graph *graph, Values *values) {
  const Index num_corners = graph->element_sites.start[graph->num_elements];
  for (int c = 0; c < values->num_components; c++) {
    double *value = values->component[c];
    const double tear = greater(TEAR * values_spread(values, c), 4 * values->rounding);
    for (Index corner = 0; corner < num_corners; corner++) {
      double *merged = &value[graph->element_sites.item[corner]];
      *merged = fmax(*merged, value[corner_slot(corner)]);
    }
    for (Index corner = 0; corner < num_corners; corner++) {
      const Index site = graph->element_sites.item[corner];
      if (value[site] - value[corner_slot(corner)] > tear) values->state[site] = SITE_TORN;
    }
  }
  for (Index corner = 0; corner < num_corners && values->has_missing; corner++) {
    uint8_t *state = &values->state[graph->element_sites.item[corner]];
    if (*state && isnan(values->component[0][corner_slot(corner)])) *state |= SITE_MISSING;
  }
}

static WlsenorStatus find_irregular_sites(Call *call, const Graph *graph, Values *values) {
  ALLOCATE_ZEROED(&call->scratch, values->state, graph->num_sites);
  if (values->has_corners) merge_copies(graph, values);
  bool has_any = false;
  for (Index site = 0; site < graph->num_sites; site++) {
    if (isnan(values->component[0][site])) values->state[site] = SITE_MISSING;
    has_any |= values->state[site] != 0;
  }
  if (!has_any) values->state = NULL;
  return WLSENOR_OK;
}

static double find_suspect(Call *call, const double *value, Index count, Range range) {
  const double extreme = -range.low > range.high ? range.low : range.high;
  double gap = fabs(extreme) >= HUGE_VALUE ? HUGE_GAP : 0;
  for (size_t k = 0; k < sizeof CUSTOMARY_FILL / sizeof *CUSTOMARY_FILL; k++)
    if (extreme == CUSTOMARY_FILL[k]) gap = CUSTOMARY_GAP;
  if (gap == 0 || !(range.low < range.high)) return NAN;
  bool has_company = false;
  for (Index site = 0; site < count && !has_company; site++)
    has_company = value[site] != extreme && fabs(value[site]) * gap > fabs(extreme);
  return call_any(call, has_company) ? NAN : extreme;
}

/* Whether a tuple has a value where the other has none, or else one farther from 0. */
static bool outranks(const WlsenorField *field, Index tuple, Index other) {
  int order = 0;
  bool lacks_value = false;
  for (int c = 0; c < field->num_components; c++) {
    const double a = field_value(field, tuple, c), b = field_value(field, other, c);
    if (field_is_missing(field, a)) return false;
    lacks_value |= field_is_missing(field, b);
    if (order == 0) order = fabs(a) != fabs(b) ? (fabs(a) > fabs(b) ? 1 : -1) : (a > b) - (a < b);
  }
  return lacks_value || order > 0;
}

/* Models often mask their halos or leave them 0, so where twins differ the sites or corners read
 * another of them. `tuples` is then replaced. */
static WlsenorStatus choose_twins(Call *call, const WlsenorField *field, const Graph *graph,
                                  Index count, const Index **tuples) {
  Index *chosen = NULL, *own;
  for (Index i = 0; i < graph->twins.count; i++) {
    const Twin twin = graph->twins.pair[i];
    if (!outranks(field, twin.copy, chosen ? chosen[twin.original] : twin.original)) continue;
    if (!chosen) {
      ALLOCATE(&call->scratch, chosen, graph->num_tuples);
      for (Index tuple = 0; tuple < graph->num_tuples; tuple++) chosen[tuple] = tuple;
    }
    chosen[twin.original] = twin.copy;
  }
  if (!chosen) return WLSENOR_OK;
  ALLOCATE(&call->scratch, own, count);
  for (Index i = 0; i < count; i++) own[i] = chosen[(*tuples)[i]];
  *tuples = own;
  return WLSENOR_OK;
}

WlsenorStatus values_gather(Call *call, const WlsenorField *field, const Graph *graph,
                            Values *values) {
  *values = (Values){.num_components = field->num_components,
                     .has_corners = copies_differ(field, graph),
                     .suspect = NAN};
  const Index corners = values->has_corners ? graph->element_sites.start[graph->num_elements] : 0;
  ALLOCATE(&call->scratch, values->component, field->num_components);
  ALLOCATE(&call->scratch, values->range, field->num_components);
  for (int c = 0; c < field->num_components; c++) {
    ALLOCATE(&call->scratch, values->component[c], (size_t)corners + (size_t)graph->num_sites);
    values->component[c] += corners;
    values->range[c] = range_empty();
    for (int k = 0; k < 2 && field->whole_range; k++)
      values->range[c] = range_add(values->range[c], field->whole_range[2 * c + k]);
  }
  bool is_single = true;
  const Index *of_sites = graph->site_tuple, *of_corners = graph->corner_tuple;
  TRY(choose_twins(call, field, graph, graph->num_sites, &of_sites));
  TRY(choose_twins(call, field, graph, corners, &of_corners));
  TRY(gather(call, (Gathering){field, of_sites, values, 1, NULL, NULL}, graph->num_sites,
             &is_single));
  if (values->has_corners)
    TRY(gather(call, (Gathering){field, of_corners, values, -1, NULL, NULL}, corners, &is_single));
  find_ranges(call, is_single, values);
  if (values->has_corners || values->has_missing) TRY(find_irregular_sites(call, graph, values));
  for (int c = 0; c < field->num_components && isnan(values->suspect); c++)
    values->suspect = find_suspect(call, values->component[c], graph->num_sites, values->range[c]);
  return WLSENOR_OK;
}
