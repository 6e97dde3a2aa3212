#include "stencil/lanes.h"

static void search_lane(Walker *walker, int lane, int wanted) {
  Stencils *stencils = &walker->stencils;
  Index *room = stencils_room(stencils, lane), *half_rings = &stencils->half_rings[lane];
  Seeds seeds = {.count = stencils->num_seeds[lane]};
  memcpy(seeds.slot, room, sizeof seeds.slot);
  Stencil stencil = walk_rings(walker, &seeds, *half_rings);
  for (int more = 0;
       more < MAX_EXTRA_HALF_RINGS && stencil.count < wanted && stencil.outer < stencil.count;
       more++)
    stencil = walk_rings(walker, &seeds, ++*half_rings);
  memcpy(room, stencil.slot, (size_t)stencil.count * sizeof *room);
  stencils->count[lane] = stencil.count;
  stencils->outer[lane] = stencil.outer;
}

static bool repeats_plan(const Stencils *stencils, int lane) {
  bool is_same = stencils->num_seeds[lane] == stencils->num_seeds[lane - 1] &&
                 stencils->half_rings[lane] == stencils->half_rings[lane - 1];
  for (int k = 0; k < stencils->num_seeds[lane] && is_same; k++)
    is_same = stencils->slot[lane][k] == stencils->slot[lane - 1][k];
  return is_same;
}

/* Targets that follow each other often lie in one face. */
static void search_lanes(Walker *walker, unsigned lanes, int wanted) {
  Stencils *stencils = &walker->stencils;
  for (int k = 0; lanes >> k; k++) {
    if (!(lanes >> k & 1)) continue;
    if (lanes << 1 >> k & 1 && repeats_plan(stencils, k)) {
      stencils->slot[k] = stencils->slot[k - 1];
      stencils->count[k] = stencils->count[k - 1];
      stencils->outer[k] = stencils->outer[k - 1];
    } else {
      search_lane(walker, k, wanted);
    }
  }
}

const Stencils *walk_lanes(Walker *walker, int num_lanes, int wanted) {
  Stencils *stencils = &walker->stencils;
  const StencilKernel *kernel = walker->kernel;
  unsigned planned = 0;
  for (int k = 0; k < num_lanes; k++) planned |= (unsigned)(stencils->num_seeds[k] > 0) << k;
  const unsigned cycles = planned && walker->has_cycles
                              ? kernel->walk_cycles(walker->graph, planned, wanted, stencils)
                              : 0;
  search_lanes(walker, planned & ~cycles, wanted);
  kernel->make_rows(num_lanes, stencils);
  const unsigned repeats = cycles ? cycles & kernel->find_repeats(stencils) : 0;
  if (repeats) {
    search_lanes(walker, repeats, wanted);
    kernel->make_rows(num_lanes, stencils);
  }
  return stencils;
}

const Stencils *walk_sites(Walker *walker, const Index *sites, int count, int half_rings,
                           int wanted) {
  for (int lane = 0; lane < count; lane++) plan_site(walker, lane, sites[lane], half_rings);
  return walk_lanes(walker, count, wanted);
}
