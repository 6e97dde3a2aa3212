/* The rings of up to eight places at once: plan each lane, then walk them all. */
#ifndef WLSENOR_STENCIL_LANES_H
#define WLSENOR_STENCIL_LANES_H

#include "stencil/rings.h"

/* Enough for a corner of a boundary; a strip too narrow for the degree never has enough. */
enum { MAX_EXTRA_HALF_RINGS = 6 };

static inline void plan_site(Walker *walker, int lane, Index site, int half_rings) {
  Stencils *stencils = &walker->stencils;
  stencils->slot[lane] = stencils_room(stencils, lane);
  stencils_room(stencils, lane)[0] = site;
  stencils->num_seeds[lane] = 1;
  stencils->half_rings[lane] = half_rings;
}

static inline void plan_seeds(Walker *walker, int lane, const Seeds *seeds, int half_rings) {
  plan_site(walker, lane, seeds->slot[0], half_rings);
  for (int k = 1; k < MAX_SEEDS; k++) stencils_room(&walker->stencils, lane)[k] = seeds->slot[k];
  walker->stencils.num_seeds[lane] = seeds->count;
}

/* For slots from an earlier walk, in a pool's memory. */
static inline void plan_slots(Walker *walker, int lane, const Index *slot, int count,
                              int half_rings) {
  Stencils *stencils = &walker->stencils;
  stencils->slot[lane] = slot;
  stencils->count[lane] = count;
  stencils->num_seeds[lane] = 0;
  stencils->half_rings[lane] = half_rings;
}

/* As walk_rings for each of the first lanes, with a few more half rings where that is needed to
 * hold the wanted number of sites. */
const Stencils *walk_lanes(Walker *walker, int num_lanes, int wanted);

/* Plans and walks the rings of up to LANES sites. */
const Stencils *walk_sites(Walker *walker, const Index *sites, int count, int half_rings,
                           int wanted);

#endif
