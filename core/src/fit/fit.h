/* Weighted least squares: from a place on the surface to a healthy row of weights.
 *
 * The operator's rows, ENO rows, quadrature weights and the shape of the surface are made here. The
 * detector needs residuals, not rows, and uses the chart and the QR by themselves. */
#ifndef WLSENOR_FIT_FIT_H
#define WLSENOR_FIT_FIT_H

#include "fit/trial.h"

/* One for each thread, in scratch memory. */
WlsenorStatus fitters_create(Call *call, const Graph *graph, const uint8_t *state,
                             Fitter **fitters);

/* A row's absolute sum bounds how much it amplifies errors in the data. Regular stencils stay
 * below 2.2. Above this limit larger stencils are tried. */
static const double HEALTHY_SUM = 4;

/* Fits at up to MAX_ORIGINS origins. Where a row is unhealthy, it grows the stencil, then lowers
 * the degree, and in the end falls back on the interpolant. */
WlsenorStatus fit_rows(Fitter *fitter, const FitRule *rule, const FitOrigin *origins, int count,
                       RowSink sink, void *context);

/* Only the first trial of that. An origin whose worst sum is above the healthy one lacks rows. */
WlsenorStatus fit_rows_once(Fitter *fitter, const FitRule *rule, const FitOrigin *origins,
                            int count, RowSink sink, void *context, double *worst_sum);

/* A sink's context, which keeps the rows of each origin one after the other. */
typedef struct {
  Arena *arena;
  const FitOrigin *origins;
  Row *rows[MAX_ORIGINS];
} RowKeeper;

WlsenorStatus row_keeper_take(void *keeper, int origin, int functional, const FitRow *row);

/* The weights of a trial whose stencil has grown by so many rings. */
RadialWeights fit_weights(const FitRule *rule, int degree, int growth);

/* The paper's rings: floor(1.5 p) / 2 for WLS; for ENO 3, or q + 1/2 if that is more. */
int fit_count_half_rings(int degree, bool is_eno);
/* The rings that a WLS stencil spans before it grows. */
int fit_count_first_rings(int degree);
/* The most rings that a fit of this degree can reach. */
int fit_count_rings(int degree);

#endif
