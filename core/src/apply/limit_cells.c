/* The limiter for cell data. It reads no marks.
 *
 * As the roughness rises, a source cell's polynomial gives way to kriging. Its pieces are then held
 * within the range of its neighbours, which gives way as the roughness falls. They keep the cell's
 * integral. */
#include "apply/limit_cells.h"

#include "apply/nearer_cells.h"
#include "apply/roughness.h"
#include "apply/stages.h"
#include "apply/thresholds.h"

/* One thread's work. */
typedef struct {
  const Transfer *transfer;
  Fitter *fitter;
  bool is_linear; /* the method is */
  Hold hold;
  Residuals *residuals;
  int thread;
} Limiter;

enum { DEEPEST = MAX_STENCIL / 4 };

/* A mean over a cell is lower than the peak within it. So a bound gives way by part of what the
 * highest value has over the highest quarter of the ring, which on the edge of a plateau is 0.
 * `own` is empty for the fan round a node, which has no cell in its middle. */
static inline Range allow_to_depth(Stencil ring, const double *value, Range own, int depth) {
  Range rank[DEEPEST + 1]; /* the lowest and highest values, then the next, and so on */
  int count = own.low > own.high;
  rank[0] = own;
  for (int k = 1; k <= depth; k++) rank[k] = range_empty();
  for (int j = 0; j < ring.count; j++) {
    Range next = {value[ring.slot[j]], value[ring.slot[j]]};
    if (isnan(next.low)) continue;
    count++;
    for (int k = 0; k <= depth; k++) {
      const Range held = rank[k];
      rank[k] = range_union(held, next);
      next = range_intersection(held, next);
    }
  }
  Range quarter = rank[0];
  for (int k = 1; k <= depth; k++) quarter = k <= count / 4 ? rank[k] : quarter;
  return (Range){PEAK_ALLOWANCE * (rank[0].low - quarter.low),
                 PEAK_ALLOWANCE * (rank[0].high - quarter.high)};
}

/* The compiler unrolls the loops for a grid of quadrilaterals. */
static Range allow_for_peaks(Stencil ring, const double *value, Range own) {
  const int depth = (ring.count + 1) / 4;
  return depth == 2 ? allow_to_depth(ring, value, own, 2)
                    : allow_to_depth(ring, value, own, index_min(depth, DEEPEST));
}

static Range range_shift(Range range, double step) {
  return (Range){range.low + step, range.high + step};
}

/* The ranges of the cells round each node of the face, or their allowances for peaks, interpolated.
 * That is continuous. The ranges are steps from the cell's own value. */
static Range interpolate_fans(const Graph *graph, const Place *place, const double *value,
                              double own, bool of_peaks) {
  Range sum = {0, 0};
  for (int k = 0; k < 4; k++) {
    if (place->weight[k] == 0) continue;
    const Stencil fan = {.slot =
                             graph->element_sites.item + graph->element_sites.start[place->node[k]],
                         .count = list_length(&graph->element_sites, place->node[k])};
    const Range range = of_peaks ? allow_for_peaks(fan, value, range_empty())
                                 : range_shift(range_of_ring(fan, value, own), -own);
    sum.low += place->weight[k] * range.low;
    sum.high += place->weight[k] * range.high;
  }
  return sum;
}

/* A cell's neighbours, as counted from `base`. Those of a stamp are in the cache already. */
static inline Stencil find_ring(const Remap *remap, Index site, Index *base) {
  const Pieces *pieces = &remap->pieces;
  const Imprint imprint =
      remap_has_pieces(remap) ? pieces->splits[pieces->split_of[site]].residuals : (Imprint){0};
  *base = imprint.stamp ? site : 0;
  return imprint.stamp ? (Stencil){.slot = imprint.offset, .count = imprint.stamp->ring}
                       : ring_of(&remap->sites.graph, site);
}

/* Sets the cell's own tuple, and its neighbours' range as the bounds. */
static void find_bounds(const Limiter *limiter, Group group) {
  const Transfer *transfer = limiter->transfer;
  const Remap *remap = transfer->remap;
  Index base;
  const Stencil ring = find_ring(remap, group.site, &base);
  for (size_t c = 0; c < transfer->width; c++) {
    const double *value = transfer->values->component[c];
    const double own = limiter->hold.own[c] = value[group.site];
    Range *bounds = &limiter->hold.bounds[c];
    *bounds =
        remap_has_pieces(remap)
            ? range_of_ring(ring, value + base, own)
            : range_shift(interpolate_fans(&remap->sites.graph, &remap->samples[group.begin].place,
                                           value, own, false),
                          own);
  }
}

/* Widens those to the bounds for a roughness of 1. */
static void admit_peaks(const Limiter *limiter, Group group) {
  const Transfer *transfer = limiter->transfer;
  const Remap *remap = transfer->remap;
  Index base;
  const Stencil ring = find_ring(remap, group.site, &base);
  for (size_t c = 0; c < transfer->width && !limiter->is_linear; c++) {
    Range *bounds = &limiter->hold.bounds[c];
    const double *value = transfer->values->component[c], own = limiter->hold.own[c];
    const Range allowance =
        remap_has_pieces(remap)
            ? allow_for_peaks(ring, value + base, (Range){own, own})
            : interpolate_fans(&remap->sites.graph, &remap->samples[group.begin].place, value, own,
                               true);
    *bounds =
        range_intersection((Range){bounds->low + allowance.low, bounds->high + allowance.high},
                           transfer->values->range[c]);
  }
}

/* Linear is spared only by a linear field, which it continues to the rim. */
static double roughness_for_linear(const Invariants *invariants, const Residuals *residuals) {
  double ratio = 0;
  for (int c = 0; c < invariants->width; c++)
    if (residuals[c].range > 0) ratio = greater(ratio, residuals[c].linear / residuals[c].range);
  return ratio < NOT_LINEAR ? 0 : 1;
}

static double headroom(double curvature, double roughness) {
  return roughness > 0 ? CELL_HEADROOM * curvature * leeway(roughness) : INFINITY;
}

/* As for points, a quartic may pass through steep data. Whatever the roughness, the source's range
 * is left only as far as a resolved peak could, or a slope that goes on to the rim. */
static double room_beyond_source(const Transfer *transfer, Index site, int c, double curvature) {
  const double spread = values_spread(transfer->values, c), *value = transfer->values->component[c];
  if (spread == 0) return INFINITY;
  Index base;
  const Stencil neighbors = find_ring(transfer->remap, site, &base);
  const Range ring = range_of_ring(neighbors, value + base, value[site]);
  return room_for_peak(ring, spread) +
         SLOPE_OVER_RING * (1 - ramp(NO_MERE_SLOPE, curvature / spread)) * range_width(ring);
}

/* The cell's unresolved_share, and more where its rows amplify errors. */
static double find_distrust(const Limiter *limiter, Group group, const Residuals *residuals) {
  const Transfer *transfer = limiter->transfer;
  double excess = 1;
  for (Index i = group.begin; i < group.end && remap_kriges_cells(transfer->remap); i++)
    excess = greater(excess, transfer_row(transfer, i).sum / REGULAR_SUM);
  return unresolved_share(&transfer->invariants, residuals) * excess * square(excess);
}

/* Goes on from admit_peaks. */
static void limit_group(const Limiter *limiter, Group group, const Residuals *residuals) {
  const Transfer *transfer = limiter->transfer;
  const Invariants *invariants = &transfer->invariants;
  const double roughness = limiter->is_linear
                               ? roughness_for_linear(invariants, residuals)
                               : ramp(ROUGH, find_distrust(limiter, group, residuals));
  for (int c = 0; c < invariants->width; c++) {
    /* A cell among its equals stays flat, though its stencil reaches a front. */
    if (range_width(limiter->hold.bounds[c]) == 0 && remap_has_pieces(transfer->remap)) continue;
    const double curvature =
        residuals[c].linear > 0 ? residuals[c].linear / invariants->scale[c] : 0;
    const double beyond = lesser(headroom(curvature, ramp(WITHIN_SOURCE, roughness)),
                                 room_beyond_source(transfer, group.site, c, curvature));
    limiter->hold.bounds[c] =
        range_intersection(range_widen(limiter->hold.bounds[c], headroom(curvature, roughness)),
                           range_widen(transfer->values->range[c], beyond));
  }
  group_hold(transfer, group, limiter->hold);
}

/* A least-squares fit misses its own values. So a value leaves that at a cell's centre only as fast
 * as the field varies round it. */
static void pinch(const Limiter *limiter, Group group) {
  const Transfer *transfer = limiter->transfer;
  const Graph *graph = &transfer->remap->sites.graph;
  const Stencil ring = ring_of(graph, group.site);
  double nearest2 = INFINITY;
  for (int j = 0; j < ring.count; j++)
    if (!isnan(transfer->values->component[0][ring.slot[j]]))
      nearest2 = lesser(nearest2,
                        vec_distance2(graph->position[ring.slot[j]], graph->position[group.site]));
  const double distance = sqrt(
      vec_distance2(transfer->remap->samples[group.begin].position, graph->position[group.site]) /
      nearest2);
  for (size_t c = 0; c < transfer->width; c++) {
    const double *value = transfer->values->component[c];
    const Range range = range_of_ring(ring, value, limiter->hold.own[c] = value[group.site]);
    limiter->hold.bounds[c] = range_widen((Range){value[group.site], value[group.site]},
                                          PINCH * distance * range_width(range));
  }
  group_hold(transfer, group, limiter->hold);
}

/* False where the cell has no stamp, or that reads a missing value. */
static bool measure_by_stamp(const Limiter *limiter, Index number) {
  const Transfer *transfer = limiter->transfer;
  if (!remap_has_pieces(transfer->remap)) return false;
  const Split *split = &transfer->remap->pieces.splits[number];
  for (size_t c = 0; c < transfer->width && split->residuals.stamp; c++)
    limiter->residuals[c] = TUNED(limiter->fitter->walker.tuned, measure_imprint)(
        split->residuals,
        (OwnValue){transfer->values->component[c] + split->owner, transfer->invariants.scale[c]});
  return split->residuals.stamp && !isnan(limiter->residuals[0].best);
}

/* Leaves the bounds for limit_group. */
static bool needs_limiting(const Limiter *limiter, Group group) {
  find_bounds(limiter, group);
  if (group_settle(limiter->transfer, group, limiter->hold)) return false;
  admit_peaks(limiter, group);
  return !group_settle(limiter->transfer, group, limiter->hold);
}

/* Groups that wait for their residuals. */
typedef struct {
  Group group[SITES_AT_ONCE];
  Index site[SITES_AT_ONCE];
  bool is_doubtful[SITES_AT_ONCE]; /* by the screen */
  int count;
} Queue;

static void enqueue(Queue *queue, Group group, bool is_doubtful) {
  queue->group[queue->count] = group, queue->site[queue->count] = group.site;
  queue->is_doubtful[queue->count++] = is_doubtful;
}

static void measure_queue(const Limiter *limiter, const Queue *queue, bool is_screen) {
  SiteValues field = transfer_site_values(limiter->transfer, queue->site);
  field.count = queue->count, field.is_screen = is_screen;
  TUNED(limiter->fitter->walker.tuned, find_residuals)(limiter->fitter, &field, limiter->residuals);
}

/* Keeps the groups that may be rough, and those that leave their bounds. */
static void screen_queue(const Limiter *limiter, Queue *queue) {
  const Transfer *transfer = limiter->transfer;
  const int count = queue->count;
  measure_queue(limiter, queue, true);
  queue->count = 0;
  for (int k = 0; k < count; k++) {
    const bool is_doubtful =
        unresolved_share(&transfer->invariants, limiter->residuals + k * transfer->width) > 0;
    if (is_doubtful || needs_limiting(limiter, queue->group[k]))
      enqueue(queue, queue->group[k], is_doubtful);
  }
}

static void limit_queue(const Limiter *limiter, const Queue *queue) {
  const Transfer *transfer = limiter->transfer;
  measure_queue(limiter, queue, false);
  for (int k = 0; k < queue->count; k++) {
    const Residuals *residuals = limiter->residuals + k * transfer->width;
    const Group group = queue->group[k];
    const double share =
        queue->is_doubtful[k] ? ramp(KRIGED, find_distrust(limiter, group, residuals)) : 0;
    if (share > 0) follow_nearer_cells(transfer, limiter->thread, group, share);
    if (share > 0 && transfer->remap->sites.location == WLSENOR_CELL_SAMPLES) pinch(limiter, group);
    if (needs_limiting(limiter, group)) limit_group(limiter, group, residuals);
  }
}

void limit_groups(const Transfer *transfer, int thread, const Index *numbers, int count) {
  const Remap *remap = transfer->remap;
  const bool screens = remap_kriges_cells(remap);
  double *work = transfer->work[thread];
  Fitter *fitter = &transfer->fitters[thread];
  const Hold hold = hold_of_thread(transfer, thread);
  const Limiter limiter = {transfer,
                           fitter,
                           remap->options.method == WLSENOR_METHOD_LINEAR,
                           hold,
                           (Residuals *)(work + 4 * transfer->width),
                           thread};
  for (int next = 0; next < count;) {
    Queue queue = {.count = 0};
    while (next < count && queue.count < SITES_AT_ONCE) {
      const Index i = numbers[next++];
      Group group;
      if (!find_group(transfer, i, &group)) continue;
      if (!remap_has_pieces(remap) && remap->samples[i].is_at_site) continue;
      if (remap->sites.location == WLSENOR_CELL_SAMPLES) pinch(&limiter, group);
      if (!screens && !needs_limiting(&limiter, group)) continue;
      if (measure_by_stamp(&limiter, i))
        limit_group(&limiter, group, limiter.residuals);
      else
        enqueue(&queue, group, false);
    }
    if (screens) screen_queue(&limiter, &queue);
    limit_queue(&limiter, &queue);
  }
}

static WlsenorStatus limit_span(void *context, Span span) {
  const Transfer *transfer = context;
  Index numbers[GROUPS_PER_CHUNK] = {0};
  for (Index i = span.begin; i < span.end; i++) numbers[i - span.begin] = i;
  TUNED(transfer->fitters->walker.tuned, limit_groups)
  (transfer, span.thread, numbers, span.end - span.begin);
  return WLSENOR_OK;
}

WlsenorStatus limit_cell_samples(Call *call, Transfer *transfer) {
  if (remap_kriges_cells(transfer->remap)) TRY(prepare_nearer_cells(call, transfer));
  return call_parallel(call, count_groups(transfer->remap), GROUPS_PER_CHUNK, limit_span, transfer);
}
