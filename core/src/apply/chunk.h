/* A run of samples, which goes through the first stages while it is in the cache. */
#ifndef WLSENOR_APPLY_CHUNK_H
#define WLSENOR_APPLY_CHUNK_H

#include "apply/transfer.h"

enum { SAMPLES_PER_CHUNK = 512 };

/* The operator's fits at the nodes that a thread has lately met, as the next samples share them. */
enum { RECENT_NODES = 1024, NO_SLOT = INT32_MIN };
typedef struct {
  Index slot[RECENT_NODES];
  double *tuples;
} RecentFits;

typedef struct {
  Transfer *transfer;
  Fitter *fitter;
  void *work;
  RecentFits *recent; /* for the gradual limiter of point data */
  Index first;
  int count;
  Interpolant interpolant[SAMPLES_PER_CHUNK]; /* empty where a sample has no value */
  Roughness rough[SAMPLES_PER_CHUNK];         /* for the gradual limiter and the estimate */
  int num_queued, queue[SAMPLES_PER_CHUNK];   /* samples that wait for a fit */
} Chunk;

static inline double *chunk_value(const Chunk *chunk, int i) {
  return chunk->transfer->sample_value + (size_t)(chunk->first + i) * chunk->transfer->width;
}

static inline uint8_t chunk_flags(const Chunk *chunk, int i) {
  return chunk->transfer->sample_flags[chunk->first + i];
}

static inline bool chunk_is_fitted(const Chunk *chunk, int i) {
  return chunk->interpolant[i].count > 0 &&
         row_is_fit(chunk->transfer->remap->rows[chunk->first + i]);
}

/* Stores one component. A sum that overflows leaves the linear value. */
static inline void chunk_store(const Chunk *chunk, int i, int c, double value) {
  if (!isfinite(value)) {
    const Interpolant *linear = &chunk->interpolant[i];
    value = 0;
    for (int k = 0; k < linear->count; k++)
      value += linear->weight[k] * chunk->transfer->values->component[c][linear->slot[k]];
  }
  chunk_value(chunk, i)[c] = value;
}

/* One for each thread, in scratch memory. */
WlsenorStatus chunks_create(Call *call, Transfer *transfer, Chunk **chunks);

/* Applies the rows of a run of the chunk's samples, and finds the union of `flags` over each. */
void chunk_apply_rows(const Chunk *chunk, const Row *rows, Span run, const uint8_t *flags);

FitOrigin chunk_origin(const Chunk *chunk, int i);

/* Fits the queued samples, and stores these components. */
WlsenorStatus chunk_fit_queue(Chunk *chunk, const FitRule *rule, int first_component,
                              int end_component);

/* Fits at any origins, and leaves a tuple for each. `kept` has the place of each one's row in a
 * series, or NULL. */
WlsenorStatus chunk_fit_tuples(const Chunk *chunk, const FitRule *rule, const FitOrigin *origins,
                               KeptRow *const *kept, int count, double *tuples);

/* That place in one of the arrays of Refits. */
static inline KeptRow *chunk_kept_row(const Chunk *chunk, bool of_site, Index i) {
  const Refits *kept = chunk->transfer->kept;
  return chunk->fitter->walker.store ? (of_site ? kept->site_rows : kept->wide_rows) + i : NULL;
}

#endif
