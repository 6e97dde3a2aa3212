/* Reads a variable one horizontal slab at a time, whatever the order of its dimensions. */
#ifndef CLIMATE_FILE_SLABS_H
#define CLIMATE_FILE_SLABS_H

#include "file/encoding.h"

/* A variable's dimensions by their places: those of the grid, slowest first, and the others. */
typedef struct {
  int num_inner, inner[CLIMATE_MAX_RANK];
  int num_outer, outer[MAX_RANK];
} Axes;

typedef struct {
  const Variable *variable;
  Axes axes;
  Encoding encoding;
  int64_t first_row, num_rows, num_values; /* rows count along the first inner dimension */
  int64_t capacity, first, count; /* of the slabs in the block, which is what one read gives */
  bool is_single;                 /* the block holds floats, or else doubles */
  void *block;
  size_t strides[MAX_RANK];
} Slabs;

/* Slabs are numbered through the outer dimensions, the last fastest. This gives a slab's index in
 * each of those. */
void axes_locate(const Axes *axes, const Variable *variable, int64_t slab, size_t *index);

/* With read_ahead, one read gives several slabs. */
bool slabs_open(const Variable *variable, const Axes *axes, double also_missing, bool read_ahead,
                Slabs *slabs);
/* From now on, only these rows are read. */
void slabs_keep_rows(Slabs *slabs, int64_t first, int64_t count);
bool slabs_read(Slabs *slabs, int64_t slab, double *values /* [num_values][stride] */, int stride);
void slabs_close(Slabs *slabs);

/* The rows that must be unpacked to read any one: 1, unless the variable is compressed. */
int64_t count_packed_rows(const Variable *variable, const Axes *axes);

#endif
