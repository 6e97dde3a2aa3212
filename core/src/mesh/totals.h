/* Sums over the faces that are not ghosts, lane by lane. */
#ifndef WLSENOR_MESH_TOTALS_H
#define WLSENOR_MESH_TOTALS_H

#include "base/kernels.h"

enum { AREA, PERIMETER, EDGES, OPEN_EDGES, VOLUME, MOMENT, AREA_VECTOR = MOMENT + 3 };
enum { NUM_SUMS = AREA_VECTOR + 3 };
struct Totals {
  Lanes sum[NUM_SUMS], longest_edge;
};

#endif
