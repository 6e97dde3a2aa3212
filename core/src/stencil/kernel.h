/* Eight stencils side by side, and the kernels that work on them. */
#ifndef WLSENOR_STENCIL_KERNEL_H
#define WLSENOR_STENCIL_KERNEL_H

#include "base/kernels.h"
#include "mesh/graph.h"

enum { MAX_STENCIL = 320 };
/* A lane has room for what the longest cycle can add to a full stencil. */
enum { LONGEST_CYCLE = 56, LANE_ROOM = MAX_STENCIL + (LONGEST_CYCLE + 2) * LANES };

/* In each lane the seeds come first, then ring after ring. Sets of lanes have one bit for each. */
typedef struct {
  _Alignas(64) IndexLanes row[MAX_STENCIL]; /* past its end, a stencil repeats its first slot */
  IndexLanes count;                         /* 0 in the lanes that are not in use */
  IndexLanes outer;                         /* where the last whole ring starts */
  IndexLanes num_seeds, half_rings;
  const Index *slot[LANES]; /* the same slots lane by lane; LANES more can be read past each end */
  int num_rows;             /* the largest count */
  Index room[LANES * LANE_ROOM]; /* each lane's starts with its seeds */
} Stencils;

static inline Index *stencils_room(Stencils *stencils, int lane) {
  return stencils->room + (ptrdiff_t)lane * LANE_ROOM;
}

typedef struct {
  /* A short cut among faces of one size. Round a site or a whole face, the rings are mostly cycles
   * of edges, and each follows from the last without a search for what is new. Returns those of the
   * lanes in which they do and hold the wanted number, perhaps with repeats. NULL in a set that has
   * no variable shuffle. */
  unsigned (*walk_cycles)(const Graph *graph, unsigned lanes, int wanted, Stencils *stencils);
  /* Fills the rows from the slots of the first lanes, and empties the others. */
  void (*make_rows)(int num_lanes, Stencils *stencils);
  /* For walk_cycles: the lanes whose rows hold a slot twice, and very rarely another. */
  unsigned (*find_repeats)(const Stencils *stencils);
} StencilKernel;
DECLARE_KERNELS(StencilKernel, stencil_kernel)

#endif
