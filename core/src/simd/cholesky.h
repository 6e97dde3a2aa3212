/* Normal equations in lanes.
 *
 * The ratio of each pivot to its diagonal entry is what column equilibration would leave, so the
 * scaling itself is not needed, and the smallest ratio tells which fits LAPACK must redo. */
#ifndef WLSENOR_SIMD_CHOLESKY_H
#define WLSENOR_SIMD_CHOLESKY_H

#include "simd/batch.h"

/* L D L' of the first terms, a row at a time, so that the row stays in registers. */
INLINE void decompose(Batch *batch, int lane0, const int terms) {
  Real worst = broadcast(1);
  UNROLL
  for (int i = 0; i < terms; i++) {
    const Real diagonal = AT(batch->factor[i][i]);
    Real scaled[MAX_TERMS], pivot = diagonal; /* the row of L D */
    UNROLL
    for (int k = 0; k < i; k++) {
      Real entry = AT(batch->factor[i][k]);
      UNROLL
      for (int j = 0; j < k; j++) entry -= scaled[j] * AT(batch->factor[k][j]);
      scaled[k] = entry;
      pivot -= entry * (AT(batch->factor[i][k]) = entry * AT(batch->factor[k][k]));
    }
    const Mask is_independent = (pivot > DEPENDENT_TERM * diagonal) & (pivot > 0);
    AT(batch->factor[i][i]) = or_zero(is_independent, 1 / pivot);
    worst = real_min(worst, or_zero(is_independent, pivot / diagonal));
  }
  AT(batch->worst_pivot) = worst;
}

INLINE void solve_lower(const Batch *batch, int lane0, int terms, Real *x) {
  UNROLL
  for (int k = 0; k < terms; k++) {
    UNROLL
    for (int i = k + 1; i < terms; i++) x[i] -= AT(batch->factor[i][k]) * x[k];
  }
}

INLINE void solve_upper(const Batch *batch, int lane0, int terms, Real *x) {
  UNROLL
  for (int k = terms - 1; k > 0; k--) {
    UNROLL
    for (int i = 0; i < k; i++) x[i] -= AT(batch->factor[k][i]) * x[k];
  }
}

INLINE void solve(const Batch *batch, int lane0, int terms, Real *x) {
  solve_lower(batch, lane0, terms, x);
  UNROLL
  for (int k = 0; k < terms; k++) x[k] *= AT(batch->factor[k][k]);
  solve_upper(batch, lane0, terms, x);
}

INLINE Real radius2(const Batch *batch, int lane0, int j) {
  return AT(batch->u[j]) * AT(batch->u[j]) + AT(batch->v[j]) * AT(batch->v[j]);
}

#endif
