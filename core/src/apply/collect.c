/* From samples to targets. */
#include "apply/stages.h"

/* The mean of one component over the pieces that have values, whose area is given. It is taken
 * about one of them, so that a constant is kept to the bit, and rounding cannot leave their range.
 */
static double find_mean(const Transfer *transfer, const Index *piece, Index count, size_t c,
                        double area) {
  const double base = transfer_sample(transfer, piece[0])[c], per_area = 1 / area;
  double sum = 0;
  Range range = {base, base};
  for (Index i = 1; i < count; i++) {
    const double value = transfer_sample(transfer, piece[i])[c];
    range = range_add(range, value);
    if (!isnan(value)) sum += transfer->remap->pieces.area[piece[i]] * per_area * (value - base);
  }
  return range_clamp(range, base + sum);
}

/* Fills a target from its pieces that have values. Returns their area. */
static double average_pieces(const Transfer *transfer, Index target) {
  const Remap *remap = transfer->remap;
  Index count;
  const Index *piece = remap_samples_of(remap, target, &count);
  double area = remap->target_area[target];
  if (transfer->values->has_missing) {
    for (; count > 0 && isnan(*transfer_sample(transfer, *piece)); count--) piece++;
    area = 0;
    for (Index i = 0; i < count; i++)
      if (!isnan(*transfer_sample(transfer, piece[i]))) area += remap->pieces.area[piece[i]];
  }
  transfer->coverage[target] = count == 0 ? 0 : remap_coverage(remap, target, area);
  if (!remap_accepts_coverage(remap, transfer->coverage[target])) return 0;
  const bool is_nearest = remap_picks_pieces(remap);
  const Index chosen =
      is_nearest ? remap_largest_piece(remap, target, transfer->sample_value, transfer->width)
                 : *piece;
  for (size_t c = 0; c < transfer->width; c++)
    transfer_result(transfer, target)[c] = is_nearest || !(area > 0)
                                               ? transfer_sample(transfer, chosen)[c]
                                               : find_mean(transfer, piece, count, c, area);
  return area;
}

static double coverage_of_sample(const Transfer *transfer, Index i) {
  Interpolant linear;
  if (i == NONE || !remap_interpolant(transfer->remap, i, &linear)) return 0;
  return lesser(transfer_heed_field(transfer, i, &linear), 1);
}

WlsenorStatus collect_targets(Call *call, Transfer *transfer, bool wants_coverage) {
  const Remap *remap = transfer->remap;
  const size_t width = transfer->width;
  ALLOCATE(&call->scratch, transfer->weight, remap->num_targets);
  if (wants_coverage || remap_has_pieces(remap))
    ALLOCATE(&call->scratch, transfer->coverage, remap->num_targets);
  PARALLEL_FOR(call, remap->num_targets)
  for (Index t = 0; t < remap->num_targets; t++) {
    const Index sample = remap->target_sample ? remap->target_sample[t] : NONE;
    double *result = transfer_result(transfer, t);
    for (size_t c = 0; c < width; c++)
      result[c] = sample == NONE ? NAN : transfer_sample(transfer, sample)[c];
    const double area =
        remap_has_pieces(remap) ? average_pieces(transfer, t) : remap->target_area[t];
    if (wants_coverage && !remap_has_pieces(remap))
      transfer->coverage[t] = coverage_of_sample(transfer, sample);
    const bool is_ghost = remap->targets_are_cells && !surface_owns_cell(remap->target, t);
    transfer->weight[t] = is_ghost || isnan(result[0]) ? 0 : area;
  }
  return WLSENOR_OK;
}

void normalize_targets(const Transfer *transfer, double *values) {
  const Remap *remap = transfer->remap;
  if (!remap_has_pieces(remap) || remap->options.normalization != WLSENOR_NORMALIZE_WHOLE_CELL ||
      transfer->field->quantity != WLSENOR_QUANTITY_DENSITY)
    return;
  for (size_t i = 0; i < (size_t)remap->num_targets * transfer->width; i++)
    values[i] *= transfer->coverage[i / transfer->width];
}
