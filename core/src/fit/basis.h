/* Orthonormal polynomials on a site's stencil. What they leave of a field is its residual. */
#ifndef WLSENOR_FIT_BASIS_H
#define WLSENOR_FIT_BASIS_H

#include "fit/trial.h"

/* A quartic passes through any five values on a line, so its stencil must span seven. It is grown
 * to 1.6 times the 15 terms. */
enum { RESIDUAL_DEGREE = 4, RESIDUAL_HALF_RINGS = 5, RESIDUAL_SITES = 24 };
/* A quadratic on the first ring is a cheap screen: where it fits, the field is resolved. */
enum { SCREEN_DEGREE = 2, SCREEN_HALF_RINGS = 2, SCREEN_SITES = 9 };

/* RMS residuals and the range over the stencil, in the field's units times its scale. */
struct Residuals {
  double linear;
  double best; /* of the highest degree, up to the quartic, that the sites can put to the test */
  double range;
};

/* A residual tells something where the sites are a third more than the terms. */
static inline bool can_test_fit(int sites, int terms) {
  return 3 * sites >= 4 * terms;
}

typedef struct {
  int degree, half_rings, sites;
} ResidualFit;

typedef struct ResidualBasis {
  int count, rows;       /* of the slots; of the first ones, which have weight */
  int num_linear, terms; /* of the first columns, which span the planes; of all */
  const Index *slot;
  const double *omega;  /* per row; their squares sum to 1 */
  const double *column; /* [terms][rows] */
} ResidualBasis;

/* It has the highest degree that the sites can put to the test, and the height term where that
 * counts. It lies in the fitter, until its next fit. */
ResidualBasis basis_make(Fitter *fitter, Index slot, ResidualFit fit, const CellRules *rules);

/* NULL where memory runs out. */
const ResidualBasis *basis_keep(Arena *arena, const ResidualBasis *basis);

Residuals basis_measure(const ResidualBasis *basis, const double *values, Index center,
                        double scale);

#endif
