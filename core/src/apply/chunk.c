#include "apply/chunk.h"

WlsenorStatus chunks_create(Call *call, Transfer *transfer, Chunk **chunks) {
  ALLOCATE(&call->scratch, *chunks, call->num_threads);
  for (int t = 0; t < call->num_threads; t++) {
    Chunk *chunk = *chunks + t;
    chunk->transfer = transfer;
    chunk->fitter = &transfer->fitters[t];
    chunk->work = transfer->work[t];
    chunk->recent = NULL;
    if (!transfer->is_gradual || sites_are_cells(&transfer->remap->sites)) continue;
    ALLOCATE(&call->scratch, chunk->recent, 1);
    ALLOCATE(&call->scratch, chunk->recent->tuples, RECENT_NODES * transfer->width);
    for (int k = 0; k < RECENT_NODES; k++) chunk->recent->slot[k] = NO_SLOT;
  }
  return WLSENOR_OK;
}

void chunk_apply_rows(const Chunk *chunk, const Row *rows, Span run, const uint8_t *flags) {
  const Transfer *transfer = chunk->transfer;
  for (size_t c = 0; c < transfer->width; c++) TUNED(chunk->fitter->walker.tuned, apply_rows)
  (rows + run.begin, run.end - run.begin, transfer->values->component[c], c == 0 ? flags : NULL,
   transfer_sample(transfer, run.begin) + c, transfer->width, transfer->sample_flags + run.begin);
}

FitOrigin chunk_origin(const Chunk *chunk, int i) {
  FitOrigin origin = remap_origin(chunk->transfer->remap, chunk->first + i);
  origin.interpolant = chunk->interpolant[i];
  return origin;
}

typedef struct {
  const Chunk *chunk;
  const int *queue;
  int first_component, end_component;
} Sink;

static WlsenorStatus take_row(void *context, int origin, int functional, const FitRow *row) {
  (void)functional;
  const Sink *sink = context;
  for (int c = sink->first_component; c < sink->end_component; c++)
    chunk_store(
        sink->chunk, sink->queue[origin], c,
        row_apply(row->count, row->slot, row->weight, sink->chunk->transfer->values->component[c]));
  return WLSENOR_OK;
}

WlsenorStatus chunk_fit_queue(Chunk *chunk, const FitRule *rule, int first_component,
                              int end_component) {
  const Remap *remap = chunk->transfer->remap;
  /* All of a cell has that cell's value, whatever the fit. */
  int queue[SAMPLES_PER_CHUNK], length = 0;
  for (const int *i = chunk->queue; i < chunk->queue + chunk->num_queued; i++) {
    if (!remap_has_pieces(remap) || remap_split_of(remap, chunk->first + *i))
      queue[length++] = *i;
    else
      for (int c = first_component; c < end_component; c++)
        chunk_value(chunk, *i)[c] =
            interpolate(&chunk->interpolant[*i], chunk->transfer->values->component[c]);
  }
  for (int first = 0; first < length; first += MAX_ORIGINS) {
    const int count = index_min(MAX_ORIGINS, length - first);
    Sink sink = {chunk, queue + first, first_component, end_component};
    FitOrigin origins[MAX_ORIGINS];
    for (int k = 0; k < count; k++) origins[k] = chunk_origin(chunk, sink.queue[k]);
    TRY(fit_rows(chunk->fitter, rule, origins, count, take_row, &sink));
  }
  return WLSENOR_OK;
}

typedef struct {
  const Values *values;
  Arena *arena; /* NULL where no rows are kept */
  double *tuple[MAX_ORIGINS];
  KeptRow *kept[MAX_ORIGINS];
} TupleSink;

static void apply_to_tuple(const Values *values, Stencil stencil, const double *weight,
                           double *tuple) {
  for (int c = 0; c < values->num_components; c++)
    tuple[c] = row_apply(stencil.count, stencil.slot, weight, values->component[c]);
}

/* A fit of one functional hands over one row. Where memory runs out, that is just not kept. */
static WlsenorStatus take_tuple(void *context, int origin, int functional, const FitRow *row) {
  (void)functional;
  const TupleSink *sink = context;
  apply_to_tuple(sink->values, (Stencil){row->slot, row->count, 0}, row->weight,
                 sink->tuple[origin]);
  Row *copy = sink->kept[origin] && row->is_fit ? arena_allocate(sink->arena, sizeof *copy) : NULL;
  if (copy && row_keep(sink->arena, row, copy) == WLSENOR_OK)
    atomic_store_explicit(sink->kept[origin], copy, memory_order_release);
  return WLSENOR_OK;
}

WlsenorStatus chunk_fit_tuples(const Chunk *chunk, const FitRule *rule, const FitOrigin *origins,
                               KeptRow *const *kept, int count, double *tuples) {
  const StencilStore *store = chunk->fitter->walker.store;
  TupleSink sink;
  sink.values = chunk->transfer->values, sink.arena = store ? store->arena : NULL;
  FitOrigin unknown[MAX_ORIGINS];
  int num_unknown = 0;
  for (int k = 0; k < count; k++, tuples += chunk->transfer->width) {
    const Row *row = kept[k] ? atomic_load_explicit(kept[k], memory_order_acquire) : NULL;
    if (row) {
      apply_to_tuple(sink.values, (Stencil){row_slots(*row), row->count, 0}, row->weight, tuples);
    } else {
      sink.tuple[num_unknown] = tuples, sink.kept[num_unknown] = kept[k];
      unknown[num_unknown++] = origins[k];
    }
  }
  return num_unknown > 0 ? fit_rows(chunk->fitter, rule, unknown, num_unknown, take_tuple, &sink)
                         : WLSENOR_OK;
}
