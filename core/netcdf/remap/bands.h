/* A large latitude-longitude source, cut into bands of rows that are remapped one after the other.
 *
 * A band owns the target's cells whose middle row it has. It reads the rows under those, and a halo
 * for their fits. A source cell is limited with all its pieces, so the other targets on those rows
 * come along as ghosts. */
#ifndef CLIMATE_REMAP_BANDS_H
#define CLIMATE_REMAP_BANDS_H

#include "remap/run.h"

/* From `first` up to `end`. */
typedef struct {
  int32_t first, end;
} Rows;

typedef struct {
  Rows rows;
  int64_t num_owned, count;
  int64_t *targets; /* the owned ones come first */
} Band;

/* For the source that has been read, and the tasks on it. 1 where it is best taken whole. */
bool count_bands(const Run *run, int number, int64_t *count);

/* Leaves out the bands that own nothing, and so may lower the count. */
bool cut_bands(const Run *run, int64_t *count, Band **bands);

#endif
