/* The field at each probe: the operator's row, then ENO and the limiters where they are needed. */
#include <string.h>

#include "detect/misfit.h"
#include "remap/transfer.h"

/* A probe has a value if this much of its linear weight has one; a half, with room for rounding. */
static const double LEAST_VALID_WEIGHT = 0.5 - 1e-9;

/* The limiter of ringing judges a fit by its quartic residual. The field is resolved, and left
 * alone, where that is below this share of the linear residual ... */
static const double RESOLVED = 0.004;
/* ... or below this many squared mean spacings of it, which a fixed smooth field soon is. */
static const double RESOLVED_PER_SPACING2 = 7;
/* Above this share of the quadratic residual it is rough, and gets no new extremum at all. */
static const double ROUGH = 0.25;
/* In between, a new extremum is pulled back by up to this many residuals. */
static const double PULL = 1.5;
/* Residuals come from differences of squares, so below this share of the range they are rounding.
 */
static const double LEAST_RESIDUAL = 1e-5;

enum { PROBES_PER_CHUNK = 512, PREFETCH_STRIDE = 6 };

bool transfer_heed_field(const Transfer *transfer, const Probe *probe, Seeds *seeds) {
  const Remap *remap = transfer->remap;
  const Values *values = &transfer->values;
  if (values->has_corners) {
    const Index first = remap->sites.graph.element_sites.start[probe->place.face];
    for (int k = 0, n = 0; k < 4; k++)
      if (probe->place.weight[k] != 0) seeds->slot[n++] = corner_slot(first + k);
  }
  if (!values->has_missing) return true;
  const Seeds all = *seeds;
  double total = 0;
  seeds->count = 0;
  for (int k = 0; k < all.count; k++) {
    if (isnan(values->component[0][all.slot[k]])) continue;
    seeds->slot[seeds->count] = all.slot[k];
    total += seeds->weight[seeds->count++] = all.weight[k];
  }
  for (int k = 0; k < seeds->count; k++) seeds->weight[k] /= total;
  return total >= LEAST_VALID_WEIGHT;
}

Range transfer_local_range(const Transfer *transfer, Fitter *fitter, const Seeds *seeds, int rings,
                           int component) {
  const Stencil stencil = rings > 0 ? walk_rings(&fitter->walker, seeds, 2 * rings)
                                    : (Stencil){.slot = seeds->slot, .count = seeds->count};
  Range range = range_empty();
  for (int j = 0; j < stencil.count; j++)
    range = range_add(range, transfer->values.component[component][stencil.slot[j]]);
  return range;
}

/* One chunk of probes, and a queue of those that wait for a batch of fits. */
typedef struct {
  Transfer *transfer;
  Fitter *fitter;
  Index first;
  Seeds seeds[PROBES_PER_CHUNK]; /* none where a probe has no value */
  int component;                 /* that the queue is for; NONE for all */
  int num_queued;
  int queue[PROBES_PER_CHUNK];
  const int *batch; /* the part of the queue that is being fitted */
} Chunk;

static double *value_of(const Chunk *chunk, int i) {
  return chunk->transfer->probe_value + (size_t)(chunk->first + i) * chunk->transfer->width;
}

static Anchor anchor_of(const Chunk *chunk, int i) {
  Anchor anchor = remap_anchor(chunk->transfer->remap, chunk->first + i);
  anchor.seeds = chunk->seeds[i];
  const Values *values = &chunk->transfer->values;
  if (!values->state && !values->has_corners)
    anchor.earlier = &chunk->transfer->remap->rows[chunk->first + i];
  return anchor;
}

/* Stores one component. A sum that overflows leaves the linear value. */
static inline void store_value(const Chunk *chunk, int i, int c, double value) {
  if (!isfinite(value)) {
    const Seeds *seeds = &chunk->seeds[i];
    value = 0;
    for (int k = 0; k < seeds->count; k++)
      value += seeds->weight[k] * chunk->transfer->values.component[c][seeds->slot[k]];
  }
  value_of(chunk, i)[c] = value;
}

static inline void apply_row(const Chunk *chunk, int i, int count, const Index *slot,
                             const double *weight) {
  const Values *values = &chunk->transfer->values;
  for (int c = 0; c < values->num_components; c++)
    store_value(chunk, i, c, row_apply(count, slot, weight, values->component[c]));
}

uint8_t transfer_union_of_flags(const Transfer *transfer, int count, const Index *slot) {
  uint8_t flags = 0;
  for (int j = 0; j < count; j++)
    flags |= transfer->flags[slot_site(&transfer->remap->sites.graph, slot[j])];
  return flags;
}

static WlsenorStatus take_row(void *context, int anchor, int functional, const FitRow *row) {
  (void)functional;
  const Chunk *chunk = context;
  const int i = chunk->batch[anchor];
  if (chunk->component == NONE)
    apply_row(chunk, i, row->count, row->slot, row->weight);
  else
    store_value(chunk, i, chunk->component, row->value);
  return WLSENOR_OK;
}

static WlsenorStatus fit_queue(Chunk *chunk, const FitRule *rule) {
  for (int first = 0; first < chunk->num_queued; first += LANES) {
    const int count = index_min(LANES, chunk->num_queued - first);
    Anchor anchors[LANES];
    chunk->batch = chunk->queue + first;
    for (int k = 0; k < count; k++) anchors[k] = anchor_of(chunk, chunk->batch[k]);
    TRY(fit_anchors(chunk->fitter, rule, anchors, count, take_row, chunk));
  }
  return WLSENOR_OK;
}

/* A row that reads a missing or torn site is fitted again without it. */
static WlsenorStatus apply_operator(Chunk *chunk, int count) {
  const Transfer *transfer = chunk->transfer;
  const Row *rows = transfer->remap->rows + chunk->first;
  const int width = (int)transfer->width;
  uint8_t *flags = memset(transfer->probe_flags + chunk->first, 0, (size_t)count);
  for (int c = 0; c < width; c++)
    chunk->fitter->kernel->apply_rows(rows, count, transfer->values.component[c],
                                      c == 0 ? transfer->flags : NULL, value_of(chunk, 0) + c,
                                      transfer->width, flags);
  chunk->component = NONE;
  chunk->num_queued = 0;
  for (int i = 0; i < count; i++) {
    Seeds *seeds = &chunk->seeds[i];
    double *value = value_of(chunk, i);
    stream_ahead(&transfer->remap->probes[chunk->first + i], sizeof(Probe));
    if (!transfer_seeds(transfer, chunk->first + i, seeds)) {
      seeds->count = flags[i] = 0;
      for (int c = 0; c < width; c++) value[c] = NAN;
    } else if (rows[i].count == 0) {
      if (transfer->flags) flags[i] = transfer_union_of_flags(transfer, seeds->count, seeds->slot);
      apply_row(chunk, i, seeds->count, seeds->slot, seeds->weight);
    } else {
      for (int c = 0; c < width; c++) store_value(chunk, i, c, value[c]);
      if (flags[i] & SITE_IRREGULAR) chunk->queue[chunk->num_queued++] = i;
    }
  }
  const FitRule rule = remap_rule(transfer->remap);
  return fit_queue(chunk, &rule);
}

static bool is_fitted(const Chunk *chunk, int i) {
  return chunk->seeds[i].count > 0 && chunk->transfer->remap->rows[chunk->first + i].count > 0;
}

/* A sample of a row's sites reaches most of the cache lines that a new fit there will read. */
static inline __attribute__((always_inline)) void prefetch_stencil(const Graph *graph, Row row,
                                                                   const double *quantity) {
  for (int j = row.count - 1; j >= 0; j -= PREFETCH_STRIDE) {
    const Index site = row_slots(row)[j];
    __builtin_prefetch(graph->position + site, 0, 2);
    __builtin_prefetch(graph->normal + site, 0, 2);
    __builtin_prefetch(quantity + site, 0, 2);
  }
}

static WlsenorStatus apply_eno(Chunk *chunk, int count) {
  const Transfer *transfer = chunk->transfer;
  const Remap *remap = transfer->remap;
  const int c = chunk->component;
  const EnoWeights weights = {transfer->values.component[c],
                              transfer->detection.component[c].peak,
                              1 / values_spread(&transfer->values, c),
                              1 / square(surface_size(remap->sites.surface)),
                              transfer->options.c0,
                              transfer->options.c1};
  FitRule rule = remap_rule(remap);
  rule.degree = transfer->options.eno_degree;
  rule.eno = &weights;
  chunk->num_queued = 0;
  for (int i = 0; i < count; i++) {
    if (!(transfer->probe_flags[chunk->first + i] & SITE_STRONG) || !is_fitted(chunk, i)) continue;
    chunk->queue[chunk->num_queued++] = i;
    prefetch_stencil(&remap->sites.graph, remap->rows[chunk->first + i], weights.alpha);
  }
  return fit_queue(chunk, &rule);
}

static Range local_range(const Chunk *chunk, int i, int rings) {
  return transfer_local_range(chunk->transfer, chunk->fitter, &chunk->seeds[i], rings,
                              chunk->component);
}

static double excess(Range range, double value) {
  return fabs(value - range_clamp(range, value));
}

/* Clamps marked probes to their containing cells, or all if the options say so. */
static void clamp_to_cells(const Chunk *chunk, int count, int flags) {
  const bool clamps_all = chunk->transfer->options.bounds == WLSENOR_BOUNDS_CONTAINING_CELL;
  for (int i = 0; i < count; i++) {
    if (!(clamps_all || chunk->transfer->probe_flags[chunk->first + i] & flags) ||
        chunk->seeds[i].count == 0)
      continue;
    double *value = value_of(chunk, i) + chunk->component;
    *value = range_clamp(local_range(chunk, i, containing_rings(chunk->transfer->remap)), *value);
  }
}

/* How far a value beyond all its neighbours may be pulled back, as a share of the spread. A stencil
 * that is too small to tell is suspect only where missing values made it so. */
static double allowed_pull(const Chunk *chunk, int i, const Residuals *misfit, int lane) {
  const Transfer *transfer = chunk->transfer;
  const double residual = misfit->quartic[lane];
  if (isnan(residual)) return transfer->probe_flags[chunk->first + i] & SITE_MISSING ? INFINITY : 0;
  const double spacing = transfer->remap->detector.mean_spacing;
  if (residual <=
          greater(RESOLVED, RESOLVED_PER_SPACING2 * square(spacing)) * misfit->linear[lane] ||
      residual <= LEAST_RESIDUAL * misfit->range[lane])
    return 0;
  return residual > ROUGH * misfit->quadratic[lane] ? INFINITY : PULL * residual;
}

/* Repeated remaps smear a front until it is no longer marked, and ripples then grow at its foot.
 * Each step adds less to them than the fit's residual, while a resolved extremum stands above its
 * neighbours by far more: h^2 against h^5. So taking back that much costs no order. */
static void remove_ringing(Chunk *chunk, int count) {
  const Transfer *transfer = chunk->transfer;
  const int c = chunk->component;
  const double spread = values_spread(&transfer->values, c);
  Range bounds[PROBES_PER_CHUNK];
  chunk->num_queued = 0;
  for (int i = 0; i < count; i++) {
    if (!is_fitted(chunk, i) || transfer->probe_flags[chunk->first + i] & SITE_MARKED) continue;
    const double value = value_of(chunk, i)[c];
    if (excess(local_range(chunk, i, 0), value) == 0) continue;
    bounds[i] = local_range(chunk, i, 1);
    if (excess(bounds[i], value) > 0) chunk->queue[chunk->num_queued++] = i;
  }
  for (int first = 0; first < chunk->num_queued; first += LANES) {
    const int lanes = index_min(LANES, chunk->num_queued - first), *batch = chunk->queue + first;
    Residuals misfit;
    Anchor anchors[LANES];
    for (int k = 0; k < lanes; k++) anchors[k] = anchor_of(chunk, batch[k]);
    misfit_at_anchors(chunk->fitter, anchors, lanes, transfer->values.component[c], spread,
                      &misfit);
    for (int k = 0; k < lanes; k++) {
      double *value = value_of(chunk, batch[k]) + c;
      const double pull = allowed_pull(chunk, batch[k], &misfit, k) * spread;
      *value =
          range_clamp((Range){*value - pull, *value + pull}, range_clamp(bounds[batch[k]], *value));
    }
  }
}

static void copy_own_values(const Chunk *chunk, int count) {
  const Transfer *transfer = chunk->transfer;
  for (int i = 0; i < count; i++) {
    const Probe *probe = &transfer->remap->probes[chunk->first + i];
    double *value = value_of(chunk, i);
    bool is_missing = !probe->is_mapped;
    for (size_t c = 0; c < transfer->width; c++) {
      value[c] = field_value(transfer->field, probe->id, (int)c);
      is_missing |= field_is_missing(transfer->field, value[c]);
    }
    for (size_t c = 0; c < transfer->width && is_missing; c++) value[c] = NAN;
  }
}

typedef struct {
  Transfer *transfer;
  Chunk *chunks; /* per thread */
} Job;

static WlsenorStatus evaluate_span(void *context, Span span) {
  const Job *job = context;
  Transfer *transfer = job->transfer;
  Chunk *chunk = &job->chunks[span.thread];
  const int count = span.end - span.begin;
  chunk->transfer = transfer;
  chunk->fitter = &transfer->fitters[span.thread];
  chunk->first = span.begin;
  TRY(apply_operator(chunk, count));
  if (transfer->probe_indicators) transfer_find_indicators(transfer, span, chunk->seeds);
  if (transfer->remap->is_identity) copy_own_values(chunk, count);
  for (size_t i = span.begin * transfer->width;
       transfer->unlimited && i < span.end * transfer->width; i++)
    transfer->unlimited[i] = transfer->probe_value[i];

  if (transfer->remap->is_identity) return WLSENOR_OK;
  const bool is_eno = transfer->remap->options.method == WLSENOR_METHOD_WLS_ENO;
  for (chunk->component = 0; chunk->component < (int)transfer->width; chunk->component++) {
    if (is_eno && values_spread(&transfer->values, chunk->component) > 0) {
      TRY(apply_eno(chunk, count));
      if (transfer->detect_options.detector == WLSENOR_DETECTOR_ROBUST)
        remove_ringing(chunk, count);
    }
    clamp_to_cells(chunk, count, is_eno ? SITE_MARKED : 0);
  }
  return WLSENOR_OK;
}

WlsenorStatus transfer_evaluate(Call *call, Transfer *transfer) {
  const Index count = transfer->remap->num_probes;
  Job job = {transfer, NULL};
  ALLOCATE(&call->scratch, job.chunks, call->num_threads);
  ALLOCATE(&call->scratch, transfer->probe_value, (size_t)count * transfer->width);
  ALLOCATE(&call->scratch, transfer->probe_flags, count);
  if (transfer->remap->options.conserve)
    ALLOCATE(&call->scratch, transfer->unlimited, (size_t)count * transfer->width);
  return call_parallel(call, count, PROBES_PER_CHUNK, evaluate_span, &job);
}
