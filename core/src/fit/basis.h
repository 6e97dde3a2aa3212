/* The polynomials on a site's stencil, made orthonormal. What they leave of a field is its
 * residual.
 */
#ifndef WLSENOR_FIT_BASIS_H
#define WLSENOR_FIT_BASIS_H

#include "fit/residuals.h"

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
