/* How badly polynomials fit a field round a site. */
#ifndef WLSENOR_FIT_RESIDUALS_H
#define WLSENOR_FIT_RESIDUALS_H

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

/* The components of a field at some sites. */
struct SiteValues {
  const Index *sites;
  int count, width;
  double *const *component; /* per slot */
  const double *scale;      /* per component: brings its range to 1; 0 for a constant */
  const CellRules *rules;   /* where the values are cell averages */
  bool is_screen;           /* the residuals are those of the quadratic */
};

typedef struct {
  int degree, half_rings, sites;
} ResidualFit;

static inline ResidualFit residual_fit(const SiteValues *field) {
  return field->is_screen ? (ResidualFit){SCREEN_DEGREE, SCREEN_HALF_RINGS, SCREEN_SITES}
                          : (ResidualFit){RESIDUAL_DEGREE, RESIDUAL_HALF_RINGS, RESIDUAL_SITES};
}

/* `residuals` is [count][width]. The plain routine also takes the slots of torn sites. */
void find_residuals(Fitter *fitter, const SiteValues *field, Residuals *residuals);

#endif
