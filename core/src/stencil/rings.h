/* Stencils: the rings of sites round a few seeds. */
#ifndef WLSENOR_STENCIL_RINGS_H
#define WLSENOR_STENCIL_RINGS_H

#include "stencil/kernel.h"

enum { MAX_SEEDS = 4 };

/* What a field makes of a site. A torn site is welded from points whose values differ. */
enum { SITE_MISSING = 1, SITE_TORN = 2, SITE_IRREGULAR = SITE_MISSING | SITE_TORN };

/* A slot says where a field's value is kept: at a site, or, if negative, at one corner of it. */
static inline Index corner_slot(Index corner) {
  return -1 - corner;
}
static inline Index slot_site(const Graph *graph, Index slot) {
  return slot >= 0 ? slot : graph->element_sites.item[corner_slot(slot)];
}

/* The sites that interpolate a place linearly. */
typedef struct {
  int count;
  Index slot[MAX_SEEDS];
  double weight[MAX_SEEDS];
} Seeds;

static inline Seeds seeds_at(Index site) {
  return (Seeds){1, {site}, {1}};
}

/* The seeds come first, then ring after ring. */
typedef struct {
  const Index *slot;
  int count;
  int outer; /* where the last whole ring starts */
} Stencil;

enum { SITES_PER_BLOCK = 128, FETCHED_BLOCKS = 32, SPARE_SLOTS = 1 << 14 };

/* One thread's means to walk a graph. */
typedef struct {
  const Graph *graph;
  const StencilKernel *kernel;
  bool has_cycles;                       /* the kernel's short cut applies */
  const uint8_t *state;                  /* per site; NULL where no site is irregular */
  uint16_t *stamp, clock;                /* a site is in the stencil if its stamp is the clock */
  Index fetched[FETCHED_BLOCKS];         /* blocks of sites that were lately asked for */
  Stencils stencils;                     /* of the last walk_lanes */
  Index slot[MAX_STENCIL + SPARE_SLOTS]; /* of the last walk_rings */
} Walker;

WlsenorStatus walker_init(Call *call, const Graph *graph, const uint8_t *state, Walker *walker);

/* Prefetches the surroundings of a site at which a stencil will soon be needed. Returns whether
 * they were new. */
static inline bool walker_expect(Walker *walker, Index site, bool with_half_rings) {
  const Index begin = site & -SITES_PER_BLOCK;
  Index *fetched = &walker->fetched[(uint32_t)site / SITES_PER_BLOCK % FETCHED_BLOCKS];
  if (*fetched == begin) return false;
  *fetched = begin;
  const Index end = index_min(begin + SITES_PER_BLOCK, walker->graph->num_sites);
  graph_prefetch_sites(walker->graph, begin, end);
  if (with_half_rings) graph_prefetch_elements(walker->graph, begin, end);
  return true;
}

/* The union of the seeds' rings, counted in halves: the (k + 1/2)-ring adds the elements that
 * share an edge with one of the k-ring. A ring that would overfill the stencil is left out whole.
 * Rings leave out missing sites and do not pass through them, and keep to their side of a tear.
 * The slots last until the next call. */
Stencil walk_rings(Walker *walker, const Seeds *seeds, int half_rings);

#endif
