/* The bounds that the options set on samples. The pieces of a source cell keep its integral. */
#include "apply/groups.h"
#include "apply/stages.h"

static WlsenorStatus clamp_span(void *context, Span span) {
  const Transfer *transfer = context;
  for (Index i = span.begin; i < span.end; i++) {
    Interpolant linear;
    if (transfer_interpolant(transfer, i, &linear))
      transfer_clamp_to_cell(transfer, &transfer->fitters[span.thread], &linear,
                             transfer_sample(transfer, i));
  }
  return WLSENOR_OK;
}

static bool is_published(const Transfer *transfer) {
  return transfer->remap->options.method == WLSENOR_METHOD_WLS_ENO && !transfer->is_gradual;
}

/* The paper's method has clamped the pieces of a marked cell one by one. */
static bool was_clamped(const Transfer *transfer, Group group) {
  bool is_marked = false;
  for (Index i = group.begin; i < group.end && is_published(transfer); i++)
    is_marked |= (transfer->sample_flags[i] & SITE_MARKED) != 0;
  return is_marked;
}

static WlsenorStatus restore_span(void *context, Span span) {
  const Transfer *transfer = context;
  for (Index i = span.begin; i < span.end; i++) {
    Group group;
    if (!find_group(transfer, i, &group) ||
        transfer->remap->pieces.handover[group.site] != HANDS_EXACTLY ||
        !(is_published(transfer) || transfer_is_refitted(transfer, group.begin)))
      continue;
    for (int c = 0; c < (int)transfer->width; c++) {
      const double shortfall = group_shortfall(transfer, group, c);
      for (Index k = group.begin; k < group.end; k++) transfer_sample(transfer, k)[c] += shortfall;
    }
  }
  return WLSENOR_OK;
}

WlsenorStatus restore_cell_integrals(Call *call, Transfer *transfer) {
  if (!remap_keeps_cells(transfer->remap) || !(transfer->refitted || is_published(transfer)))
    return WLSENOR_OK;
  return call_parallel(call, count_groups(transfer->remap), GROUPS_PER_CHUNK, restore_span,
                       transfer);
}

static WlsenorStatus hold_span(void *context, Span span) {
  const Transfer *transfer = context;
  const Hold hold = hold_of_thread(transfer, span.thread);
  const WlsenorBounds mode = transfer->options.bounds;
  for (Index i = span.begin; i < span.end; i++) {
    Group group;
    if (!find_group(transfer, i, &group)) continue;
    const bool is_clamped = was_clamped(transfer, group);
    if (!is_clamped && mode == WLSENOR_BOUNDS_NEAR_DISCONTINUITIES) continue;
    const Interpolant center = interpolant_at(group.site);
    for (int c = 0; c < (int)transfer->width; c++) {
      const Range all = transfer_global_bounds(transfer, transfer->values->range[c]);
      const Range near =
          is_clamped || mode == WLSENOR_BOUNDS_CONTAINING_CELL
              ? transfer_local_range(transfer, &transfer->fitters[span.thread], &center, 1, c)
              : all;
      hold.bounds[c] = (Range){range_clamp(all, near.low), range_clamp(all, near.high)};
      hold.own[c] = range_clamp(all, transfer->values->component[c][group.site]);
    }
    group_hold(transfer, group, hold);
  }
  return WLSENOR_OK;
}

/* For the cells that are in no group. */
static void clamp_to_global_bounds(const Transfer *transfer) {
  for (size_t c = 0; c < transfer->width; c++) {
    const Range source = transfer->values->range[c];
    const Range bounds = transfer_global_bounds(transfer, source);
    if (source.low >= bounds.low && source.high <= bounds.high) continue;
    for (Index i = 0; i < transfer->remap->num_samples; i++) {
      double *value = transfer_sample(transfer, i) + c;
      if (!isnan(*value)) *value = range_clamp(bounds, *value);
    }
  }
}

WlsenorStatus bound_samples(Call *call, Transfer *transfer) {
  const Remap *remap = transfer->remap;
  const WlsenorBounds mode = transfer->options.bounds;
  if (remap_keeps_cells(remap) &&
      (is_published(transfer) || mode != WLSENOR_BOUNDS_NEAR_DISCONTINUITIES)) {
    TRY(call_parallel(call, count_groups(remap), GROUPS_PER_CHUNK, hold_span, transfer));
    clamp_to_global_bounds(transfer);
    return WLSENOR_OK;
  }
  if (mode != WLSENOR_BOUNDS_CONTAINING_CELL) return WLSENOR_OK;
  return call_parallel(call, remap->num_samples, SAMPLES_PER_CHUNK, clamp_span, transfer);
}
