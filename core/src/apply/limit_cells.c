/* The limiter for cell data. It reads no marks.
 *
 * As the roughness rises, a source cell's polynomial gives way to kriging. Its pieces are then held
 * within the range of its neighbours, which gives way as the roughness falls. They keep the cell's
 * integral. */
#include "apply/limit_cells.h"

#include "apply/cell_bounds.h"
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

/* Linear is spared only by a linear field, which it continues to the rim. */
static double roughness_for_linear(const Invariants *invariants, const Residuals *residuals) {
  double ratio = 0;
  for (int c = 0; c < invariants->width; c++)
    if (residuals[c].range > 0) ratio = greater(ratio, residuals[c].linear / residuals[c].range);
  return ratio < NOT_LINEAR ? 0 : 1;
}

/* The cell's unresolved_share, and more where its rows amplify errors. */
static double find_distrust(const Limiter *limiter, Group group, const Residuals *residuals) {
  const Transfer *transfer = limiter->transfer;
  double excess = 1;
  for (Index i = group.begin; i < group.end && remap_kriges_all_cells(transfer->remap); i++)
    excess = greater(excess, transfer_row(transfer, i).sum / REGULAR_SUM);
  return unresolved_share(&transfer->invariants, residuals) * excess * square(excess);
}

/* Goes on from needs_limiting. */
static void limit_group(const Limiter *limiter, Group group, const Residuals *residuals) {
  const Transfer *transfer = limiter->transfer;
  const Invariants *invariants = &transfer->invariants;
  const double roughness = limiter->is_linear
                               ? roughness_for_linear(invariants, residuals)
                               : ramp(ROUGH, find_distrust(limiter, group, residuals));
  admit_curvature(transfer, group, limiter->hold, residuals, roughness);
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
  find_cell_bounds(limiter->transfer, group, limiter->hold);
  if (group_settle(limiter->transfer, group, limiter->hold)) return false;
  if (limiter->is_linear) return true;
  admit_peaks(limiter->transfer, group, limiter->hold);
  return !group_settle(limiter->transfer, group, limiter->hold);
}

static void level_group(const Limiter *limiter, Group group) {
  const Transfer *transfer = limiter->transfer;
  for (Index i = group.begin; i < group.end; i++)
    for (size_t c = 0; c < transfer->width; c++)
      transfer_sample(transfer, i)[c] = transfer->values->component[c][group.site];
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

/* False where the cell is not rough enough. */
static bool krige_group(const Limiter *limiter, Group group, const Residuals *residuals) {
  const double share = ramp(KRIGED, find_distrust(limiter, group, residuals));
  if (share > 0) follow_nearer_cells(limiter->transfer, limiter->thread, group, share);
  return share > 0;
}

static void limit_queue(const Limiter *limiter, const Queue *queue) {
  const Transfer *transfer = limiter->transfer;
  measure_queue(limiter, queue, false);
  for (int k = 0; k < queue->count; k++) {
    const Residuals *residuals = limiter->residuals + k * transfer->width;
    const Group group = queue->group[k];
    const bool is_kriged = queue->is_doubtful[k] && krige_group(limiter, group, residuals);
    if (is_kriged && transfer->remap->sites.location == WLSENOR_CELL_SAMPLES)
      pinch_to_cell(transfer, group, limiter->hold);
    if (needs_limiting(limiter, group)) limit_group(limiter, group, residuals);
  }
}

static Limiter limiter_of_thread(const Transfer *transfer, int thread) {
  return (Limiter){transfer,
                   &transfer->fitters[thread],
                   transfer->remap->options.method == WLSENOR_METHOD_LINEAR,
                   hold_of_thread(transfer, thread),
                   (Residuals *)((double *)transfer->work[thread] + 4 * transfer->width),
                   thread};
}

void limit_groups(const Transfer *transfer, int thread, const Index *numbers, int count) {
  const Remap *remap = transfer->remap;
  const bool screens = remap_kriges_all_cells(remap);
  const Limiter limiter = limiter_of_thread(transfer, thread);
  for (int next = 0; next < count;) {
    Queue queue = {.count = 0};
    while (next < count && queue.count < SITES_AT_ONCE) {
      const Index i = numbers[next++];
      Group group;
      if (!find_group(transfer, i, &group)) continue;
      if (!remap_has_pieces(remap) && remap->samples[i].is_at_site) continue;
      if (remap_has_pieces(remap) && is_among_equals(transfer, group.site)) {
        level_group(&limiter, group);
        continue;
      }
      if (remap->sites.location == WLSENOR_CELL_SAMPLES)
        pinch_to_cell(transfer, group, limiter.hold);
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

/* The refined cells of a latitude-longitude grid need no screen, as stamps measure most of them. */
static void krige_refined_cells(const Transfer *transfer, Span span) {
  const Limiter limiter = limiter_of_thread(transfer, span.thread);
  for (Index i = span.begin; i < span.end;) {
    Queue queue = {.count = 0};
    for (; i < span.end && queue.count < SITES_AT_ONCE; i++) {
      Group group;
      if (!transfer->remap->pieces.is_refined[i] || !find_group(transfer, i, &group) ||
          is_among_equals(transfer, group.site))
        continue;
      if (measure_by_stamp(&limiter, i))
        krige_group(&limiter, group, limiter.residuals);
      else
        enqueue(&queue, group, true);
    }
    measure_queue(&limiter, &queue, false);
    for (int k = 0; k < queue.count; k++)
      krige_group(&limiter, queue.group[k], limiter.residuals + k * transfer->width);
  }
}

static WlsenorStatus limit_span(void *context, Span span) {
  const Transfer *transfer = context;
  if (transfer->remap->pieces.is_refined) krige_refined_cells(transfer, span);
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
