/* What the means of the cells round a cell say of the mean over a part of it. */
#ifndef WLSENOR_FIT_CELL_KRIGING_H
#define WLSENOR_FIT_CELL_KRIGING_H

#include "fit/chart.h"

enum { MOST_KRIGED_CELLS = 96 };

/* A region, by its centroid and its second moments about that. */
typedef struct {
  double u, v, uu, uv, vv;
} Blob;

/* Index 0 is the cell itself. The matrix is over the others. */
typedef struct {
  int count;
  Index slot[MOST_KRIGED_CELLS];
  Blob blob[MOST_KRIGED_CELLS];
  double to_own[MOST_KRIGED_CELLS];   /* the variogram */
  double slope[MOST_KRIGED_CELLS][2]; /* the covariance of each with the slope */
  double map[2][2];                   /* from the frame to the blobs' coordinates */
  double factor[MOST_KRIGED_CELLS * (MOST_KRIGED_CELLS - 1) / 2];
} CellKriging;

/* False where the cell has no neighbours, or too many. */
bool cell_kriging_prepare(Walker *walker, const CellRules *rules, Index site, Frame frame,
                          CellKriging *kriging);

/* For a part with these means of the frame's monomials about the site. The weights are for
 * row_apply, which does not read the first. */
void cell_kriging_weigh(const CellKriging *kriging, const double *moments, double *weight);

#endif
