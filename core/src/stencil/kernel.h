/* A short cut for rings among faces of one size. */
#ifndef WLSENOR_STENCIL_KERNEL_H
#define WLSENOR_STENCIL_KERNEL_H

#include "base/kernels.h"
#include "mesh/graph.h"

typedef struct {
  /* The slots from begin to end are a cycle of edges, turning as the faces do. Appends the cycle or
   * the half ring round it, from its first edge on, and returns the new end; NONE where there is no
   * such cycle. It may repeat earlier sites. NULL in a set that has no variable shuffle. */
  int (*add_cycle)(const Graph *graph, Index *slot, int begin, int end, bool is_half);
} StencilKernel;
DECLARE_KERNELS(StencilKernel, stencil_kernel)

#endif
