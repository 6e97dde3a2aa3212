/* A nameless file beside the output, for what waits to be written to that. */
#ifndef CLIMATE_FILE_SPOOL_H
#define CLIMATE_FILE_SPOOL_H

#include "file/output.h"

typedef struct {
  const Output *output;
  int file;
  int64_t size; /* in bytes */
} Spool;

/* Freeing it gives its room back, and so does any end of the program. */
bool spool_create(const Output *output, Spool **spool);
bool spool_append(Spool *spool, const void *data, size_t bytes);
/* Moves `place` past what it reads. */
bool spool_read(const Spool *spool, int64_t *place, void *data, size_t bytes);

#endif
