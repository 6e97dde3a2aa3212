/* Polynomials and their Gram matrices, in lanes. */
#ifndef WLSENOR_SIMD_MOMENTS_H
#define WLSENOR_SIMD_MOMENTS_H

#include <stdatomic.h>

#include "simd/cholesky.h"

enum { MAX_POWER = 2 * WLSENOR_MAX_DEGREE, SUM_REGISTERS = WIDTH == 8 ? 24 : 13 };
static const int POWER_U[MAX_TERMS] = {0, 1, 0, 2, 1, 0, 3, 2, 1, 0, 4, 3, 2, 1,
                                       0, 5, 4, 3, 2, 1, 0, 6, 5, 4, 3, 2, 1, 0};
static const int POWER_V[MAX_TERMS] = {0, 0, 1, 0, 1, 2, 0, 1, 2, 3, 0, 1, 2, 3,
                                       4, 0, 1, 2, 3, 4, 5, 0, 1, 2, 3, 4, 5, 6};

/* sum[k] += weight * monomial k */
INLINE void add_monomials(Real weight, Real u, Real v, Real *sum, const int degree) {
  Real v_power[WLSENOR_MAX_DEGREE + 1] = {broadcast(1)};
  UNROLL
  for (int b = 1; b <= degree; b++) v_power[b] = v_power[b - 1] * v;
  UNROLL
  for (int a = 0; a <= degree; a++) {
    UNROLL
    for (int b = 0; b <= degree - a; b++) sum[term_index(a, b)] += weight * v_power[b];
    weight *= u;
  }
}

INLINE Real times_power(Real factor, Real base, const int exponent) {
  UNROLL
  for (int bit = 1; bit <= MAX_POWER; bit *= 2, base *= base)
    if (exponent & bit) factor *= base;
  return factor;
}

/* The entries of the Gram matrix whose power of u is from begin to end. */
INLINE void add_gram_entries(Batch *batch, int lane0, const int begin, const int end,
                             const int top) {
  Real sum[MAX_POWER + 1][MAX_POWER + 1];
  UNROLL
  for (int a = begin; a < end; a++) {
    UNROLL
    for (int b = 0; b <= top - a; b++) sum[a][b] = broadcast(0);
  }
  const Real *v_power = (const Real *)batch->basis; /* from the first */
  int j = 0;
  do {
    const Real u = AT(batch->u[j]);
    Real w = times_power(AT(batch->weight[j]), u, begin);
    UNROLL
    for (int a = begin; a < end; a++, w *= u) {
      sum[a][0] += w;
      UNROLL
      for (int b = 1; b <= top - a; b++) sum[a][b] += w * v_power[b - 1];
    }
    v_power += top;
  } while (++j < batch->num_rows);
  UNROLL
  for (int i = 0; i < count_terms(top / 2); i++) {
    UNROLL
    for (int k = 0; k <= i; k++) {
      const int a = POWER_U[i] + POWER_U[k];
      if (a >= begin && a < end) AT(batch->factor[i][k]) = sum[a][POWER_V[i] + POWER_V[k]];
    }
  }
  atomic_signal_fence(memory_order_seq_cst); /* or these sums keep the next ones' registers */
}

/* The Gram matrix of values at points holds only the moments: the sums of w u^a v^b. */
INLINE void gram_of_points(Batch *batch, int lane0, const int degree) {
  const int top = 2 * degree, rows = batch->num_rows;
  for (int j = 0; j < rows; j++) {
    Real power[MAX_POWER + 1], *kept = (Real *)batch->basis + (ptrdiff_t)j * top;
    kept[0] = power[1] = AT(batch->v[j]);
    UNROLL
    for (int b = 2; b <= top; b++) kept[b - 1] = power[b] = power[b / 2] * power[b - b / 2];
  }
  int done = 0;
  UNROLL
  for (int a = 0; a <= top; a++) {
    if (a < done) continue;
    /* Each pass takes as many powers of u as leave their sums in registers. */
    int end = a + 1;
    UNROLL
    for (int next = a + 1; next <= top; next++)
      end += count_terms(top - a) - count_terms(top - next - 1) <= SUM_REGISTERS;
    add_gram_entries(batch, lane0, a, end, top);
    done = end;
  }
}

/* Horner's rule in both variables. */
INLINE Real evaluate(const Real *coefficient, Real u, Real v, const int degree) {
  Real sum = coefficient[term_index(degree, 0)];
  UNROLL
  for (int a = degree - 1; a >= 0; a--) {
    Real inner = coefficient[term_index(a, degree - a)];
    UNROLL
    for (int b = degree - a - 1; b >= 0; b--) inner = inner * v + coefficient[term_index(a, b)];
    sum = sum * u + inner;
  }
  return sum;
}

#endif
