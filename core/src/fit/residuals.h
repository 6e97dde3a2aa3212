/* How badly polynomials fit a field round a site. */
#ifndef WLSENOR_FIT_RESIDUALS_H
#define WLSENOR_FIT_RESIDUALS_H

#include "fit/basis.h"

/* The components of a field at some sites. */
struct SiteValues {
  const Index *sites;
  int count, width;
  double *const *component; /* per slot */
  const double *scale;      /* per component: brings its range to 1; 0 for a constant */
  const CellRules *rules;   /* where the values are cell averages */
  bool is_screen;           /* the residuals are those of the quadratic */
};

static inline ResidualFit residual_fit(const SiteValues *field) {
  return field->is_screen ? (ResidualFit){SCREEN_DEGREE, SCREEN_HALF_RINGS, SCREEN_SITES}
                          : (ResidualFit){RESIDUAL_DEGREE, RESIDUAL_HALF_RINGS, RESIDUAL_SITES};
}

/* `residuals` is [count][width]. The plain routine also takes the slots of torn sites. */
void find_residuals(Fitter *fitter, const SiteValues *field, Residuals *residuals);

#endif
