/* The rings of up to eight places at once: plan each lane, then walk them all. */
#ifndef WLSENOR_SIMD_STENCILS_H
#define WLSENOR_SIMD_STENCILS_H

#include "simd/graph_prefetch.h"
#include "simd/lanes.h"
#include "stencil/rings.h"

/* A lane has room for what the longest cycle can add to a full stencil. */
enum { LONGEST_CYCLE = 56, LANE_ROOM = MAX_STENCIL + (LONGEST_CYCLE + 2) * LANES };
enum { SITES_PER_BLOCK = 128, FETCHED_BLOCKS = 32 };

/* In each lane the centre comes first, then ring after ring. Sets of lanes have one bit for each.
 */
typedef struct {
  _Alignas(64) IndexLanes row[MAX_STENCIL]; /* past its end, a stencil repeats its first slot */
  IndexLanes count;                         /* 0 in the lanes that are not in use */
  IndexLanes outer;                         /* where the last whole ring starts */
  IndexLanes num_centers, half_rings;
  const Index *slot[LANES]; /* the same slots lane by lane; LANES more can be read past each end */
  int num_rows;             /* the largest count */
  Index room[LANES * LANE_ROOM]; /* each lane's starts with its centre */
  Index fetched[FETCHED_BLOCKS]; /* the ends of the blocks of sites that were lately asked for */
} Stencils;

static inline Index *stencils_room(Stencils *stencils, int lane) {
  return stencils->room + (ptrdiff_t)lane * LANE_ROOM;
}

static inline Stencil stencil_of_lane(const Stencils *stencils, int lane) {
  return (Stencil){stencils->slot[lane], stencils->count[lane], stencils->outer[lane]};
}

static inline void plan_site(Stencils *stencils, int lane, Index site, int half_rings) {
  stencils->slot[lane] = stencils_room(stencils, lane);
  stencils_room(stencils, lane)[0] = site;
  stencils->num_centers[lane] = 1;
  stencils->half_rings[lane] = half_rings;
}

static inline void plan_center(Stencils *stencils, int lane, const Interpolant *center,
                               int half_rings) {
  plan_site(stencils, lane, center->slot[0], half_rings);
  for (int k = 1; k < MAX_CORNERS; k++) stencils_room(stencils, lane)[k] = center->slot[k];
  stencils->num_centers[lane] = center->count;
}

/* Whether rings can be walked as cycles of edges. */
static inline bool has_cycles(const Walker *walker) {
  return WIDTH > 2 && walker->graph->element_size > 0 && !walker->state;
}

/* Prefetches the surroundings of a slot at which a stencil will soon be needed. */
static inline void expect_stencil(const Walker *walker, Stencils *stencils, Index slot) {
  const Index site = slot_site(walker->graph, slot), begin = site & -SITES_PER_BLOCK;
  const Index end = index_min(begin + SITES_PER_BLOCK, walker->graph->num_sites);
  Index *fetched = &stencils->fetched[(uint32_t)site / SITES_PER_BLOCK % FETCHED_BLOCKS];
  if (*fetched == end) return;
  *fetched = end;
  graph_prefetch_sites(walker->graph, begin, end);
  if (!has_cycles(walker)) graph_prefetch_elements(walker->graph, begin, end);
}

/* Fills `row` and `num_rows` from the slots and counts of the first lanes. */
void IN_SET(make_rows)(int num_lanes, Stencils *stencils);

/* walk_enough_rings for each of the first lanes. */
void IN_SET(walk_lanes)(Walker *walker, Stencils *stencils, int num_lanes, int wanted);

#endif
