/* The linear part of the remap for the pieces of cells: a cell's own value, unless it is split. */
#include "apply/cell_bounds.h"
#include "apply/stages.h"

/* Cells that share their rows wait here for others of their kind. */
enum { MOST_KINDS = 16 };
typedef struct {
  const Chunk *chunk;
  const double *unit; /* per component */
  int count;
  AlikeCells kind[MOST_KINDS];
} Queues;

static void empty_queue(const Queues *queues, AlikeCells *cells) {
  const Transfer *transfer = queues->chunk->transfer;
  for (size_t c = 0; c < transfer->width; c++)
    TUNED(queues->chunk->fitter->walker.tuned, apply_to_alike)
  (cells, (OwnValue){transfer->values->component[c], queues->unit[c]}, transfer->sample_value + c,
   transfer->width);
  cells->count = 0;
}

static void empty_queues(Queues *queues) {
  for (; queues->count > 0; queues->count--) empty_queue(queues, &queues->kind[queues->count - 1]);
}

static void enqueue(Queues *queues, const Split *split, Functionals rows, Index first) {
  int k = queues->count - 1;
  while (k >= 0 &&
         (queues->kind[k].rows.first != rows.first || queues->kind[k].rows.count != rows.count ||
          queues->kind[k].imprint.offset != split->polynomial.offset))
    k--;
  if (k < 0) {
    if (queues->count == MOST_KINDS) empty_queues(queues);
    queues->kind[k = queues->count++] = (AlikeCells){.imprint = split->polynomial, .rows = rows};
  }
  AlikeCells *cells = &queues->kind[k];
  cells->site[cells->count] = split->owner;
  cells->first[cells->count++] = first;
  if (cells->count == MOST_ALIKE) empty_queue(queues, cells);
}

/* For the pieces of a split cell that the chunk holds. */
static void apply_to_split(Queues *queues, const Split *split, Span run) {
  const Chunk *chunk = queues->chunk;
  const Transfer *transfer = chunk->transfer;
  const Remap *remap = transfer->remap;
  const Stamp *stamp = split->polynomial.stamp;
  const bool is_refitted = transfer_is_refitted(transfer, run.begin);
  const uint8_t *marks = transfer->flags;
  const Index count = run.end - run.begin;
  if (!stamp && (marks || !is_refitted)) chunk_apply_rows(chunk, remap->rows, run, marks);
  if (stamp && marks)
    memset(transfer->sample_flags + run.begin, split_union_of_flags(split, marks), (size_t)count);
  if (is_refitted) {
    chunk_apply_rows(chunk, transfer->refitted, run, NULL);
  } else if (stamp && split->shared_rows) {
    const ptrdiff_t before = run.begin - remap->pieces.first[split->owner];
    enqueue(queues, split,
            (Functionals){split->shared_rows + before * stamp->count, count, stamp->count},
            run.begin);
    return;
  } else if (stamp) {
    const Functionals moments = {remap_moments(remap, split, run.begin), count,
                                 remap->pieces.stride};
    for (size_t c = 0; c < transfer->width; c++)
      TUNED(chunk->fitter->walker.tuned, evaluate_imprint)
    (split->polynomial, (OwnValue){transfer->values->component[c] + split->owner, queues->unit[c]},
     moments, transfer_sample(transfer, run.begin) + c, transfer->width);
  }
  /* A row without entries and a sum that overflows leave the cell's own value. */
  for (size_t c = 0; c < transfer->width; c++)
    for (Index i = run.begin; i < run.end; i++)
      if (!isfinite(transfer_sample(transfer, i)[c]))
        transfer_sample(transfer, i)[c] = transfer->values->component[c][split->owner];
}

void apply_to_pieces(Chunk *chunk) {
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
  Queues queues;
  queues.chunk = chunk, queues.unit = unit, queues.count = 0;
  /* Where there are marks, the rows must gather them. */
  const bool spares_flat = transfer->is_gradual && !transfer->flags;
  Index site = owner[0];
  const Index last = owner[chunk->count - 1];
  while (site <= last && pieces->split_of[site] == NONE) site++;
  for (Index k = site <= last ? pieces->split_of[site] : pieces->num_splits;
       k < pieces->num_splits && (site = pieces->splits[k].owner) <= last; k++) {
    const Span run = {index_max(pieces->first[site], chunk->first),
                      index_min(pieces->first[site + 1], end), 0, 0};
    if (!isnan(component[0][site]) && !(spares_flat && is_among_equals(transfer, site)))
      apply_to_split(&queues, &pieces->splits[k], run);
  }
  empty_queues(&queues);
}
