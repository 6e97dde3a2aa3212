/* Some sites, and those within a few rings of them. Work that goes over it costs next to nothing
 * far from those sites. */
#ifndef WLSENOR_DETECT_VICINITY_H
#define WLSENOR_DETECT_VICINITY_H

#include <stdatomic.h>

#include "mesh/graph.h"

/* A group is a run of sites by their numbers. */
enum { GROUP_SITES = 8 };

typedef struct {
  const Graph *graph;
  int rings;
  atomic_uchar *closeness; /* per site: 0 outside, 1 in the last ring, and 1 more in each before */
  atomic_bool *has_sites;  /* per group */
} Vicinity;

/* An empty one, in scratch memory. */
WlsenorStatus vicinity_create(Call *call, const Graph *graph, int rings, Vicinity *vicinity);

/* Threads may add sites at once; ring 0 is that of the first ones. */
static inline void vicinity_add(const Vicinity *vicinity, Index site, int ring) {
  atomic_store_explicit(&vicinity->closeness[site], (unsigned char)(vicinity->rings + 1 - ring),
                        memory_order_relaxed);
  atomic_store_explicit(&vicinity->has_sites[site / GROUP_SITES], true, memory_order_relaxed);
}

/* One more than `rings` outside. */
static inline int vicinity_ring(const Vicinity *vicinity, Index site) {
  return vicinity->rings + 1 -
         atomic_load_explicit(&vicinity->closeness[site], memory_order_relaxed);
}

static inline bool vicinity_has_group(const Vicinity *vicinity, Index group) {
  return atomic_load_explicit(&vicinity->has_sites[group], memory_order_relaxed);
}

/* The first site from this one on that lies within so many rings; or `end`, or past it. */
static inline Index vicinity_next(const Vicinity *vicinity, Index site, Index end, int rings) {
  while (site < end && vicinity_ring(vicinity, site) > rings)
    site += vicinity_has_group(vicinity, site / GROUP_SITES) ? 1 : GROUP_SITES - site % GROUP_SITES;
  return site;
}

#define FOR_VICINITY(vicinity, span, rings, site)                                                  \
  for (Index site = vicinity_next(vicinity, (span).begin, (span).end, rings); (site) < (span).end; \
       (site) = vicinity_next(vicinity, (site) + 1, (span).end, rings))

/* Adds the rings round the first sites. */
WlsenorStatus vicinity_grow(Call *call, const Vicinity *vicinity);

#endif
