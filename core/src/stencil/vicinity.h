/* Some sites, and those within a few rings of them, as a list. Work that goes over it costs nothing
 * far from those sites. */
#ifndef WLSENOR_STENCIL_VICINITY_H
#define WLSENOR_STENCIL_VICINITY_H

#include "mesh/graph.h"

enum { MOST_VICINITY_RINGS = 31 };

typedef struct {
  const Graph *graph;
  bool *holds; /* per site */
  Index *site; /* ring after ring */
  int rings;
  Index end[MOST_VICINITY_RINGS + 1]; /* of each ring in the list; the first sites are ring 0 */
} Vicinity;

/* An empty one, in scratch memory. */
WlsenorStatus vicinity_create(Call *call, const Graph *graph, Vicinity *vicinity);

static inline Index vicinity_size(const Vicinity *vicinity) {
  return vicinity->end[vicinity->rings];
}

/* Adds those of the listed sites that are new to the outermost ring. */
void vicinity_add(Vicinity *vicinity, const Index *sites, Index count);

/* The same for all sites whose byte in `flags` has one of these bits. */
void vicinity_add_flagged(Vicinity *vicinity, const void *flags, unsigned bits);

/* Adds so many rings. */
void vicinity_grow(Vicinity *vicinity, int rings);

#endif
