/* How badly polynomials fit a field round up to LANES places, as shares of its spread. The quartic
 * residual is NaN where the sites are too few to tell. The fitter's batch keeps the stencils. */
#ifndef WLSENOR_DETECT_MISFIT_H
#define WLSENOR_DETECT_MISFIT_H

#include "fit/fit.h"

/* A quartic passes through any five values on a line, so its stencil must span seven. */
enum { MISFIT_HALF_RINGS = 5 };

void misfit_at_anchors(Fitter *fitter, const Anchor *anchors, int count, const double *value,
                       double spread, Residuals *misfit);
void misfit_at_sites(Fitter *fitter, const Index *sites, int count, const double *value,
                     double spread, Residuals *misfit);

#endif
