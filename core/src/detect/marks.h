/* Decides which sites are marked, and as what. */
#ifndef WLSENOR_DETECT_MARKS_H
#define WLSENOR_DETECT_MARKS_H

#include "detect/detect.h"

typedef struct {
  const Detector *detector;
  const WlsenorDetectOptions *options;
  const double *value;
  double spread, rounding; /* of the component; spread is positive */
  Indicators indicators;
  const double *scatter; /* per site: the mean of |alpha - its mean| over its elements */
  Fitter *fitters;
  uint8_t *flags;
} Marking;

/* Adds one component's marks to the flags. */
WlsenorStatus mark_sites(Call *call, const Marking *marking);

/* Measures how well polynomials fit a field round some places, as shares of its spread. Call
 * misfit_load for lanes 0 to count - 1, then misfit_measure. The quartic residual is NaN where the
 * sites are too few to tell. */
void misfit_load(Fitter *fitter, int lane, const Anchor *anchor);
void misfit_measure(Fitter *fitter, int count, const double *value, double spread,
                    Residuals *misfit);

#endif
