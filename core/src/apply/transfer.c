#include "apply/transfer.h"

double transfer_heed_field(const Transfer *transfer, Index sample, Interpolant *interpolant) {
  const Remap *remap = transfer->remap;
  const Values *values = transfer->values;
  if (values->has_corners) {
    const Place *place = &remap->samples[sample].place;
    const Index first = remap->sites.graph.element_sites.start[place->face];
    for (int k = 0, n = 0; k < 4; k++)
      if (place->weight[k] != 0) interpolant->slot[n++] = corner_slot(first + k);
  }
  if (!values->has_missing) return 1;
  const Interpolant all = *interpolant;
  double total = 0;
  interpolant->count = 0;
  for (int k = 0; k < all.count; k++) {
    if (isnan(values->component[0][all.slot[k]])) continue;
    interpolant->slot[interpolant->count] = all.slot[k];
    total += interpolant->weight[interpolant->count++] = all.weight[k];
  }
  for (int k = 0; k < interpolant->count; k++) interpolant->weight[k] /= total;
  return total;
}

Range transfer_local_range(const Transfer *transfer, Fitter *fitter, const Interpolant *interpolant,
                           int rings, int component) {
  const double *value = transfer->values->component[component];
  if (rings == 1 && interpolant->count == 1 && !transfer->values->has_corners) {
    const Index site = interpolant->slot[0];
    return range_of_ring(ring_of(&transfer->remap->sites.graph, site), value, value[site]);
  }
  const Stencil stencil = rings > 0
                              ? walk_rings(&fitter->walker, interpolant, 2 * rings)
                              : (Stencil){.slot = interpolant->slot, .count = interpolant->count};
  Range range = range_empty();
  for (int j = 0; j < stencil.count; j++) range = range_add(range, value[stencil.slot[j]]);
  return range;
}

uint8_t transfer_union_of_flags(const Transfer *transfer, int count, const Index *slot) {
  uint8_t flags = 0;
  for (int j = 0; j < count; j++)
    flags |= transfer->flags[slot_site(&transfer->remap->sites.graph, slot[j])];
  return flags;
}

void transfer_clamp_to_cell(const Transfer *transfer, Fitter *fitter,
                            const Interpolant *interpolant, double *tuple) {
  for (int c = 0; c < (int)transfer->width && interpolant->count > 0; c++)
    tuple[c] = range_clamp(
        transfer_local_range(transfer, fitter, interpolant, containing_rings(transfer->remap), c),
        tuple[c]);
}

Range transfer_global_bounds(const Transfer *transfer, Range source) {
  const WlsenorApplyOptions *options = &transfer->options;
  if (options->bounds == WLSENOR_BOUNDS_CUSTOM)
    return (Range){options->bounds_range[0], options->bounds_range[1]};
  return options->bounds == WLSENOR_BOUNDS_SOURCE_RANGE ? source : (Range){-INFINITY, INFINITY};
}

void transfer_apply_bounds(const Transfer *transfer, const Range *source, size_t width,
                           double *result) {
  for (size_t c = 0; c < width; c++) {
    const Range bounds = transfer_global_bounds(transfer, source[c]);
    if (isinf(bounds.low) && isinf(bounds.high)) continue;
    for (size_t i = c; i < (size_t)transfer->remap->num_targets * width; i += width)
      if (!isnan(result[i])) result[i] = range_clamp(bounds, result[i]);
  }
}

void transfer_make_tangent(Transfer *transfer) {
  Vec3 *vector = (Vec3 *)transfer->result;
  for (Index t = 0; transfer->normal && t < transfer->remap->num_targets; t++)
    vector[t] = vec_step(vector[t], -vec_dot(vector[t], transfer->normal[t]), transfer->normal[t]);
}
