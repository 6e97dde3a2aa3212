/* The element indicator alpha = g2 - g1, equation (10): the quadratic WALF reconstruction at an
 * element's centre, minus the linear one. */
#ifndef WLSENOR_DETECT_ALPHA_H
#define WLSENOR_DETECT_ALPHA_H

#include "detect/beta.h"
#include "field/values.h"
#include "fit/fit.h"

struct AlphaOperator {
  const Graph *graph;
  double size;     /* of the surface */
  Index num_sites; /* at which alpha is wanted; hubs are left out */
  Index *sites;    /* ascending */
  float *spacing;  /* per site: that of its stencil, over the surface's size; 0 if not wanted */
  struct Quadratics *tuning; /* what an override of prepare_quadratics keeps */
};

static inline bool alpha_is_prepared(const AlphaOperator *alpha, Index site) {
  return alpha->spacing[site] > 0;
}

static inline float alpha_spacing(const AlphaOperator *alpha, double true_spacing2) {
  return (float)greater(sqrt(true_spacing2) / alpha->size, FLT_MIN);
}

/* Makes a misfit of squares that were taken in values_unit. */
static inline double misfit_factor(const Values *values, int component) {
  const double spread = values_spread(values, component), unit = values_unit(values, component);
  return spread > 0 ? 1 / (unit * spread) / unit : 0;
}

/* Hubs and irregular sites have no quadratic. */
static inline bool can_have_quadratic(const Walker *walker, Index site) {
  return list_length(&walker->graph->neighbors, site) > 0 &&
         !(walker->state && walker->state[site] & SITE_IRREGULAR);
}

/* is_wanted is per site; NULL means all. */
WlsenorStatus alpha_build(Call *call, Pool *pool, const Graph *graph, double size,
                          const bool *is_wanted, AlphaOperator *alpha);

/* Fills these of each component's indicators. The fitters heed the field's state.
 *   alpha        unless it is NULL: NaN where a value is missing, and 0 where no site has a fit
 *   unexplained  per prepared site: its quadratic's RMS residual, over the RMS of the differences
 *                that it fits; 0 where those are 0, and NaN where it has no fit
 *   misfit       per prepared site: the sum of its squared residuals, each over its squared
 *                distance in cells, and all over the field's range; at a jump, of alpha's size
 */
WlsenorStatus compute_alpha(Call *call, const AlphaOperator *alpha, const Values *values,
                            Fitter *fitters, const Indicators *indicators);

/* One element's alpha. A corner's increment is what its site's quadratic gains on the way to the
 * element's centre, and is not finite where the site has none. */
double alpha_of_element(const Graph *graph, const Values *values, int component, Index element,
                        const double *increment);

#endif
