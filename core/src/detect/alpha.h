/* The element indicator alpha: the quadratic WALF reconstruction at an element's centre, minus the
 * linear one.
 *
 * The operator is stored in factors, as the quadratic fit of each site, which takes less memory
 * than their product and needs a third of the scattered reads. */
#ifndef WLSENOR_DETECT_ALPHA_H
#define WLSENOR_DETECT_ALPHA_H

#include "detect/kernel.h"
#include "detect/values.h"
#include "fit/fit.h"

typedef struct FarSites FarSites;

typedef struct {
  const Graph *graph;
  Index num_sites; /* at which alpha is wanted; hubs are left out */
  Index *sites;    /* ascending */
  Slice **slices;  /* one for every LANES of them */
  FarSites *far;   /* per chunk of slices */
  float *spacing;  /* per site: that of its stencil, over the surface's size; 0 if not wanted */
  /* The rises of a slice are written side by side, a row of lanes for each corner. Row 0 is NaN,
   * for the corners without a fit. */
  Index *first_rise;  /* per slice, and one more: its first row */
  Index *corner_rise; /* per corner: the place of its rise */
} AlphaOperator;

static inline bool alpha_is_prepared(const AlphaOperator *alpha, Index site) {
  return alpha->spacing[site] > 0;
}

/* is_wanted is per site; NULL means all. */
WlsenorStatus alpha_build(Call *call, Pool *pool, const Graph *graph, double size,
                          const bool *is_wanted, AlphaOperator *alpha);

/* Per element: NaN where a value is missing, and 0 where no site has a fit. The fitters heed the
 * field's state. */
WlsenorStatus alpha_apply(Call *call, const AlphaOperator *alpha, const Values *values,
                          int component, Fitter *fitters, double *result);

#endif
