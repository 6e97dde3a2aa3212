/* Stencils: the rings of sites round a place (the paper's section 3.2). */
#ifndef WLSENOR_STENCIL_RINGS_H
#define WLSENOR_STENCIL_RINGS_H

#include "mesh/graph.h"

enum { MAX_CORNERS = 4, MAX_STENCIL = 320 };

/* What a field makes of a site. A torn site is welded from points whose values differ. It is
 * missing too if one of them has no value. */
enum { SITE_MISSING = 1, SITE_TORN = 2, SITE_IRREGULAR = SITE_MISSING | SITE_TORN };

/* A slot says where a field's value is kept: at a site, or, if negative, at one corner of it. */
static inline Index corner_slot(Index corner) {
  return -1 - corner;
}
static inline Index slot_site(const Graph *graph, Index slot) {
  return slot >= 0 ? slot : graph->element_sites.item[corner_slot(slot)];
}

/* The sites that interpolate a place linearly. */
struct Interpolant {
  int count;
  Index slot[MAX_CORNERS];
  double weight[MAX_CORNERS];
};

static inline Interpolant interpolant_at(Index site) {
  return (Interpolant){1, {site}, {1}};
}

static inline double interpolate(const Interpolant *interpolant, const double *values) {
  const double first = values[interpolant->slot[0]];
  double sum = 0;
  for (int k = 1; k < interpolant->count; k++)
    sum += interpolant->weight[k] * (values[interpolant->slot[k]] - first);
  return first + sum;
}

/* From the place that the interpolant stands for to a point. */
static inline Vec3 interpolant_way_to(const Graph *graph, const Interpolant *linear, Vec3 point) {
  Vec3 way = {0, 0, 0};
  for (int k = 0; k < linear->count; k++)
    way = vec_step(way, linear->weight[k],
                   vec_sub(point, graph->position[slot_site(graph, linear->slot[k])]));
  return way;
}

static inline Range range_of_corners(const Interpolant *linear, const double *values) {
  Range range = range_empty();
  for (int k = 0; k < linear->count; k++) range = range_add(range, values[linear->slot[k]]);
  return range;
}

/* The interpolant's slots come first, then ring after ring. */
typedef struct {
  const Index *slot;
  int count;
  int outer; /* where the last whole ring starts */
} Stencil;

/* A site's neighbours, missing or not. This needs no walk. */
static inline Stencil ring_of(const Graph *graph, Index site) {
  return (Stencil){.slot = graph->neighbors.item + graph->neighbors.start[site],
                   .count = list_length(&graph->neighbors, site)};
}

/* Missing values are NaN, which no range takes in. */
static inline Range range_of_ring(Stencil ring, const double *value, double own) {
  Range range = {own, own};
  for (int j = 0; j < ring.count; j++) range = range_add(range, value[ring.slot[j]]);
  return range;
}

enum { SPARE_SLOTS = 1 << 14 };

typedef struct StencilStore StencilStore;

/* One thread's means to walk a graph. */
struct Walker {
  const Graph *graph;
  const uint8_t *state; /* per site; NULL where no site is irregular */
  const Tuned *tuned;
  struct Workspace *workspace;           /* of the tuned routines */
  const StencilStore *store;             /* likewise; may be NULL */
  uint16_t *stamp, clock;                /* a site is in the stencil if its stamp is the clock */
  Index slot[MAX_STENCIL + SPARE_SLOTS]; /* of the last walk */
};

WlsenorStatus walker_init(Call *call, const Graph *graph, const uint8_t *state, Walker *walker);

/* Starts a new set of sites. Returns the clock, which all stamps are then below. */
uint16_t walker_clear_stamps(Walker *walker);

/* The union of the rings of the interpolant's sites, counted in halves: the (k + 1/2)-ring adds the
 * elements that share an edge with one of the k-ring. A ring that would overfill the stencil is
 * left out whole. Rings leave out missing sites and do not pass through them, and keep to their
 * side of a tear. The slots last until the next walk. */
Stencil walk_rings(Walker *walker, const Interpolant *center, int half_rings);

/* A hub site and its own ring, which other walks do not enter. Of a ring that might overfill the
 * stencil it takes a share, chosen by position so that the numbering does not matter. */
Stencil walk_round_hub(Walker *walker, Index hub);

/* An element's sites and their ring; none for a hub. */
Stencil walk_round_element(Walker *walker, Index element);

/* Enough for a corner of a boundary. */
enum { MAX_EXTRA_HALF_RINGS = 6 };

/* The same, with a few more half rings where that is needed to hold the wanted number of sites. */
Stencil walk_enough_rings(Walker *walker, const Interpolant *center, int half_rings, int wanted);

/* The rings of many places. `take` gets each in turn, and must not walk. */
struct StencilJob {
  const Index *sites;         /* the places, or NULL for ... */
  const Interpolant *centers; /* ... these */
  int count, half_rings;
  void (*take)(void *context, int i, Stencil stencil);
  void *context;
};

void walk_stencils(Walker *walker, const StencilJob *job);

#endif
