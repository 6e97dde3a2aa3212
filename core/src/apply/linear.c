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

static void apply_to_samples(Chunk *chunk) {
  const Transfer *transfer = chunk->transfer;
  const Row *rows = transfer->remap->rows;
  const int width = (int)transfer->width;
  uint8_t *flags = transfer->sample_flags + chunk->first;
  chunk_apply_rows(chunk, rows, (Span){chunk->first, chunk->first + chunk->count, 0, 0},
                   transfer->flags);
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
      chunk_apply_rows(chunk, transfer->refitted, (Span){sample, sample + 1, 0, 0}, NULL);
    if (rows[sample].count == 0 && transfer->flags)
      flags[i] = transfer_union_of_flags(transfer, linear->count, linear->slot);
    const bool is_fit = transfer_row(transfer, sample).count > 0;
    for (int c = 0; c < width; c++)
      chunk_store(chunk, i, c,
                  is_fit ? value[c] : interpolate(linear, transfer->values->component[c]));
  }
}

void apply_operator(Chunk *chunk) {
  const Remap *remap = chunk->transfer->remap;
  memset(chunk->transfer->sample_flags + chunk->first, 0, (size_t)chunk->count);
  if (remap_keeps_cells(remap))
    apply_to_pieces(chunk);
  else
    apply_to_samples(chunk);
  if (remap->is_identity) copy_own_values(chunk);
}
