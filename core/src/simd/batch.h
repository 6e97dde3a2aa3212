/* Eight charts side by side, one to a lane, and their normal equations. Rows past a lane's count
 * weigh nothing. */
#ifndef WLSENOR_SIMD_BATCH_H
#define WLSENOR_SIMD_BATCH_H

#include "fit/trial.h"
#include "simd/stencils.h"

typedef struct {

  _Alignas(64) Lanes count;
  Lanes origin[3], normal[3];
  IndexLanes corner_site[MAX_STENCIL]; /* holds `site`, where that differs from `slot` */

  /* As in a Chart. */
  Lanes axis_u[3], axis_v[3], map[2][2];
  Lanes spacing2;
  Lanes true_spacing2;
  Lanes u[MAX_STENCIL], v[MAX_STENCIL];
  Lanes height[MAX_STENCIL];
  Lanes weight[MAX_STENCIL];

  /* Set by factor: L D L' of the Gram matrix, with 1 / D on the diagonal. */
  Lanes factor[MAX_TERMS][MAX_TERMS];
  Lanes worst_pivot; /* D over the Gram matrix's diagonal; 0 where the sites are too few */

  Lanes height_fit[MAX_TERMS], height_residual[MAX_STENCIL];
  Lanes functional[MAX_TERMS]; /* what is wanted of each monomial */
  Lanes row[MAX_STENCIL], row_sum;
  Lanes basis[MAX_STENCIL][MAX_TERMS]; /* cell averages of the monomials, or work space */
  const IndexLanes *slot, *site;
  int num_rows; /* the largest count */
} Batch;

typedef struct Workspace {
  Batch batch;
  Stencils stencils;
} Workspace;

/* Walks the planned stencils, and projects them as chart_project does. Their origins are those
 * given, or else their first sites. `value`, unless NULL, is prefetched. */
Batch *IN_SET(project_lanes)(Walker *walker, const FitOrigin *const *origins, int count, int wanted,
                             const double *value);

void IN_SET(weigh_radially)(Batch *batch, const RadialWeights *weights);
/* `linear` is the linear interpolant at each origin. */
void IN_SET(weigh_eno)(Batch *batch, const EnoWeights *eno, const Lanes linear);

/* rules is NULL for values at points. */
void IN_SET(factor)(Batch *batch, int degree, const CellRules *rules);
/* The row that applies the functional to the fit, and its absolute sum. */
void IN_SET(make_row)(Batch *batch, int degree, bool of_averages);
/* One step of iterative refinement, for values at points, in the lanes whose worst pivot is lower.
 * Where it does not converge, the sum is NaN. */
void IN_SET(refine_row)(Batch *batch, int degree, double pivot);
/* The lanes in which no row can have an absolute sum within the limit, and apply the functional to
 * all polynomials. It holds however poor the factors are. */
unsigned IN_SET(find_hopeless_lanes)(const Batch *batch, int degree, bool of_averages,
                                     double limit);
/* The lanes whose heights are large enough that their residual might count. */
unsigned IN_SET(find_curved_lanes)(const Batch *batch);
/* After factor, for values at points. The first sets both `height_fit` and `height_residual`, and
 * the second takes a step of iterative refinement. */
void IN_SET(find_height_residual)(Batch *batch, int degree);
void IN_SET(refine_height_fit)(Batch *batch, int degree);

#endif
