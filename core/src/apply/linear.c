/* The linear part of the remap: the operator's rows, applied to a field. */
#include "apply/stages.h"

static void copy_own_values(const Chunk *chunk) {
  const Transfer *transfer = chunk->transfer;
  for (int i = 0; i < chunk->count; i++) {
    const SamplePoint sample = remap_sample(transfer->remap, chunk->first + i);
    double *value = chunk_value(chunk, i);
    bool is_missing = !sample.is_mapped;
    for (size_t c = 0; c < transfer->width; c++) {
      value[c] = field_value(transfer->field, sample.id, (int)c);
      is_missing |= field_is_missing(transfer->field, value[c]);
    }
    for (size_t c = 0; c < transfer->width && is_missing; c++) value[c] = NAN;
  }
}

/* Applies the rows of a run of the chunk's samples, and finds the union of `flags` over each. */
static void apply_run(const Chunk *chunk, const Row *rows, Span run, const uint8_t *flags) {
  const Transfer *transfer = chunk->transfer;
  for (size_t c = 0; c < transfer->width; c++) TUNED(chunk->fitter->walker.tuned, apply_rows)
  (rows + run.begin, run.end - run.begin, transfer->values->component[c], c == 0 ? flags : NULL,
   transfer_sample(transfer, run.begin) + c, transfer->width, transfer->sample_flags + run.begin);
}

static void apply_to_samples(Chunk *chunk) {
  const Transfer *transfer = chunk->transfer;
  const Row *rows = transfer->remap->rows;
  const int width = (int)transfer->width;
  uint8_t *flags = transfer->sample_flags + chunk->first;
  apply_run(chunk, rows, (Span){chunk->first, chunk->first + chunk->count, 0, 0}, transfer->flags);
  for (int i = 0; i < chunk->count; i++) {
    const Index sample = chunk->first + i;
    Interpolant *linear = &chunk->interpolant[i];
    double *value = chunk_value(chunk, i);
    if (!transfer_interpolant(transfer, sample, linear)) {
      linear->count = flags[i] = 0;
      for (int c = 0; c < width; c++) value[c] = NAN;
      continue;
    }
    if (transfer_is_refitted(transfer, sample))
      apply_run(chunk, transfer->refitted, (Span){sample, sample + 1, 0, 0}, NULL);
    if (rows[sample].count == 0 && transfer->flags)
      flags[i] = transfer_union_of_flags(transfer, linear->count, linear->slot);
    const bool is_fit =
        (transfer_is_refitted(transfer, sample) ? transfer->refitted : rows)[sample].count > 0;
    for (int c = 0; c < width; c++)
      chunk_store(chunk, i, c,
                  is_fit ? value[c] : interpolate(linear, transfer->values->component[c]));
  }
}

static void apply_stamp(const Chunk *chunk, const Split *split, Span run, const double *unit) {
  const Transfer *transfer = chunk->transfer;
  const Pieces *pieces = &transfer->remap->pieces;
  const Tuned *tuned = chunk->fitter->walker.tuned;
  const int stride = split->shared_rows ? split->polynomial.stamp->count : pieces->stride;
  const Functionals wanted = {(split->shared_rows ? split->shared_rows : split->moments) +
                                  (ptrdiff_t)(run.begin - pieces->first[split->owner]) * stride,
                              run.end - run.begin, stride};
  for (size_t c = 0; c < transfer->width; c++)
    (split->shared_rows ? TUNED(tuned, apply_imprint_rows) : TUNED(tuned, evaluate_imprint))(
        split->polynomial, (OwnValue){transfer->values->component[c] + split->owner, unit[c]},
        wanted, transfer_sample(transfer, run.begin) + c, transfer->width);
}

/* For the pieces of a split cell that the chunk holds. */
static void apply_to_split(const Chunk *chunk, const Split *split, Span run, const double *unit) {
  const Transfer *transfer = chunk->transfer;
  const bool is_stamped = split->polynomial.stamp,
             is_refitted = transfer_is_refitted(transfer, run.begin);
  const uint8_t *marks = transfer->flags;
  if (!is_stamped && (marks || !is_refitted)) apply_run(chunk, transfer->remap->rows, run, marks);
  if (is_stamped && marks)
    memset(transfer->sample_flags + run.begin, split_union_of_flags(split, marks),
           (size_t)(run.end - run.begin));
  if (is_refitted)
    apply_run(chunk, transfer->refitted, run, NULL);
  else if (is_stamped)
    apply_stamp(chunk, split, run, unit);
  /* A row without entries and a sum that overflows leave the cell's own value. */
  double *value = transfer_sample(transfer, run.begin);
  for (size_t k = 0; k < (size_t)(run.end - run.begin) * transfer->width; k++)
    if (!isfinite(value[k]))
      value[k] = transfer->values->component[k % transfer->width][split->owner];
}

static void apply_to_cells(Chunk *chunk) {
  const Transfer *transfer = chunk->transfer;
  const Pieces *pieces = &transfer->remap->pieces;
  const Index end = chunk->first + chunk->count, *owner = pieces->owner + chunk->first;
  const size_t width = transfer->width;
  double *const *component = transfer->values->component, *unit = chunk->work;
  for (size_t c = 0; c < width; c++) {
    double *value = chunk_value(chunk, 0) + c;
    for (int i = 0; i < chunk->count; i++) value[i * width] = component[c][owner[i]];
    unit[c] = values_unit(transfer->values, (int)c);
  }
  /* Only the stages that read a detection have a use for these. */
  for (int i = 0; i < chunk->count && transfer->detection; i++) {
    const bool has_value = !isnan(component[0][owner[i]]);
    Interpolant *own = &chunk->interpolant[i];
    own->count = has_value, own->slot[0] = owner[i], own->weight[0] = 1;
    if (has_value && transfer->flags)
      transfer->sample_flags[chunk->first + i] = transfer->flags[owner[i]];
  }
  for (Index site = owner[0]; site <= owner[chunk->count - 1]; site++) {
    if (pieces->split_of[site] == NONE || isnan(component[0][site])) continue;
    const Span run = {index_max(pieces->first[site], chunk->first),
                      index_min(pieces->first[site + 1], end), 0, 0};
    apply_to_split(chunk, &pieces->splits[pieces->split_of[site]], run, unit);
  }
}

void apply_operator(Chunk *chunk) {
  const Remap *remap = chunk->transfer->remap;
  memset(chunk->transfer->sample_flags + chunk->first, 0, (size_t)chunk->count);
  if (remap_keeps_cells(remap))
    apply_to_cells(chunk);
  else
    apply_to_samples(chunk);
  if (remap->is_identity) copy_own_values(chunk);
}
