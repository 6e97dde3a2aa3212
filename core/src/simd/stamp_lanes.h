/* Cells of one row of a lattice, side by side: they share a stamp and its offsets. */
#ifndef WLSENOR_SIMD_STAMP_LANES_H
#define WLSENOR_SIMD_STAMP_LANES_H

#include "fit/stamp.h"
#include "simd/lanes.h"

enum { QUARTIC_TERMS = 15 };

/* Where each lane's own value is. */
typedef struct {
  const double *at[WIDTH];
} Cells;

INLINE Real gather_offset(const Cells *cells, ptrdiff_t offset) {
  const double *const *at = cells->at;
#if WIDTH == 8
  return (Real){at[0][offset], at[1][offset], at[2][offset], at[3][offset],
                at[4][offset], at[5][offset], at[6][offset], at[7][offset]};
#elif WIDTH == 4
  return (Real){at[0][offset], at[1][offset], at[2][offset], at[3][offset]};
#else
  return (Real){at[0][offset], at[1][offset]};
#endif
}

#endif
